/* The sleep apnea detector. Every 40 ticks it reports one frame, some minutes late: the score is
 * above 0 within an event. docs/spec/sleep.md specifies it. */
#include "bw_sleep.h"

#include "bw_detector.h"
#include "bw_log.h"

#define MAX_COST 32767                  /* Q8 nats */
#define FORBIDDEN (-(INT32_C(1) << 16)) /* the emission of an event's state outside a spell */
#define N_PHASES (BW_SLEEP_STATES - BW_SLEEP_ONSET)
#define BETWEEN BW_SLEEP_STATES /* reported in place of N between the events of a spell */
#define MAX_LIMIT 32767

/* The tables: the rhythm's limits after this mark, which no threshold equals. A model of version 1
 * has neither. Then those below, the spell network and the phase network. */
#define LIMITS_MARK (BW_NETWORK_LIMIT + 1)
enum { MARK, LIMITS, LIMITS_END = LIMITS + BW_SLEEP_LIMITS };
enum {
    THRESHOLD, WEIGHTS, COSTS = WEIGHTS + N_PHASES,
    SPELL_NETWORK = COSTS + BW_SLEEP_STATES * BW_SLEEP_SLOTS
};

/* A delay line: the index of its oldest value, then the values. */
enum { OLDEST, LINE };

/* The start of the work area. The parts whose sizes depend on the model follow: see `layout`. */
typedef struct {
    bw_sleep_front front;
    bw_sleep_rhythm rhythm;
    bw_sleep_decoder decoder;
    int32_t spell_line[LINE + BW_SLEEP_LAG];
} fixed_work;

#define SPELL_WORK ((int32_t)(sizeof(fixed_work) / sizeof(int32_t)))

typedef struct {
    bw_network_size spell, phase;
    int32_t phase_network;                         /* an index into the tables */
    int32_t phase_work, phase_line, presence_line; /* indices into the work area */
    int32_t phase_line_words, work_words;
} layout;

static int has_limits(const bw_word *tables) {
    return tables[MARK] == LIMITS_MARK;
}

static const bw_word *after_limits(const bw_word *tables) {
    return has_limits(tables) ? tables + LIMITS_END : tables;
}

static void find_layout(const bw_word *tables, layout *at) {
    bw_network_measure(tables + SPELL_NETWORK, BW_SLEEP_FEATURES, &at->spell);
    at->phase_network = SPELL_NETWORK + at->spell.n_words;
    bw_network_measure(tables + at->phase_network, BW_SLEEP_FEATURES, &at->phase);
    at->phase_work = SPELL_WORK + at->spell.work_words;
    at->phase_line = at->phase_work + at->phase.work_words;
    at->phase_line_words = N_PHASES * (at->spell.delay - at->phase.delay);
    at->presence_line = at->phase_line + LINE + at->phase_line_words;
    at->work_words = at->presence_line + LINE + at->spell.delay;
}

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    layout at;
    if (n_words >= LIMITS_END && has_limits(tables)) {
        if (!bw_within(tables + LIMITS, BW_SLEEP_LIMITS, 0, MAX_LIMIT)) {
            return BW_ERR_MODEL;
        }
        tables += LIMITS_END;
        n_words -= LIMITS_END;
    }
    if (n_words < SPELL_NETWORK ||
        !bw_within(tables, COSTS, -BW_NETWORK_LIMIT, BW_NETWORK_LIMIT) ||
        !bw_within(tables + COSTS, SPELL_NETWORK - COSTS, 0, MAX_COST) ||
        !bw_network_valid(tables + SPELL_NETWORK, BW_SLEEP_FEATURES, n_words - SPELL_NETWORK, 1)) {
        return BW_ERR_MODEL;
    }
    bw_network_measure(tables + SPELL_NETWORK, BW_SLEEP_FEATURES, &at.spell);
    const uint32_t used = (uint32_t)(SPELL_NETWORK + at.spell.n_words);
    if (!bw_network_valid(tables + used, BW_SLEEP_FEATURES, n_words - used, N_PHASES)) {
        return BW_ERR_MODEL;
    }
    find_layout(tables, &at);
    const int whole = used + (uint32_t)at.phase.n_words == n_words && at.phase_line_words >= 0;
    return whole ? at.work_words : BW_ERR_MODEL;
}

static void reset(const bw_word *tables, int32_t *work) {
    fixed_work *fixed = (fixed_work *)work;
    layout at;
    tables = after_limits(tables);
    find_layout(tables, &at);
    for (int32_t i = 0; i < at.work_words; i++) {
        work[i] = 0;
    }
    bw_sleep_front_start(&fixed->front);
    bw_sleep_decoder_reset(&fixed->decoder);
    bw_network_reset(tables + SPELL_NETWORK, BW_SLEEP_FEATURES, work + SPELL_WORK);
    bw_network_reset(tables + at.phase_network, BW_SLEEP_FEATURES, work + at.phase_work);
}

/* Returns the value of `length` calls ago. */
static int32_t delay(int32_t *line, int32_t length, int32_t value) {
    if (length == 0) {
        return value;
    }
    const int32_t oldest = bw_clamp(line[OLDEST], 0, length - 1), delayed = line[LINE + oldest];
    line[LINE + oldest] = value;
    line[OLDEST] = oldest + 1 < length ? oldest + 1 : 0;
    return delayed;
}

/* Returns whether the frame that just ended has beats. */
static int take_frame(const bw_word *tables, int32_t *work, int32_t *score, uint16_t *state) {
    fixed_work *fixed = (fixed_work *)work;
    int32_t features[BW_SLEEP_FEATURES], emissions[BW_SLEEP_STATES];
    const int present = bw_sleep_front_frame(&fixed->front, features);
    layout at;
    find_layout(tables, &at);
    const int32_t *odds =
        bw_network_push(tables + SPELL_NETWORK, BW_SLEEP_FEATURES, work + SPELL_WORK, features);
    const int32_t spell = delay(work + at.presence_line, at.spell.delay, present)
                              ? odds[0] - tables[THRESHOLD]
                              : -BW_NETWORK_LIMIT;

    odds = bw_network_push(tables + at.phase_network, BW_SLEEP_FEATURES, work + at.phase_work,
                           features);
    emissions[BW_SLEEP_NORMAL] = 0;
    for (int i = 0; i < N_PHASES; i++) {
        const int32_t phase = delay(work + at.phase_line, at.phase_line_words, odds[i]);
        emissions[BW_SLEEP_ONSET + i] = spell > 0 ? phase + tables[WEIGHTS + i] : FORBIDDEN;
    }
    const int decoded = bw_sleep_decoder_push(&fixed->decoder, tables + COSTS, emissions);
    const int32_t spell_then = delay(fixed->spell_line, BW_SLEEP_LAG, spell);
    const int in_spell = decoded == BW_SLEEP_NORMAL ? BETWEEN : decoded;
    *state = (uint16_t)(spell_then > 0 ? in_spell : BW_SLEEP_NORMAL);
    *score = *state == BETWEEN ? 0 : spell_then;
    return present;
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                int32_t *score, uint16_t *state) {
    const int32_t kind = given->kind, interval_ms = given->value;
    bw_sleep_front *front = &((fixed_work *)work)->front;
    bw_sleep_rhythm *rhythm = &((fixed_work *)work)->rhythm;
    if (kind == BW_BEAT) { /* a monitor's rate is averaged, which hides what the networks read */
        bw_sleep_front_interval(front, interval_ms);
        if (has_limits(tables)) {
            bw_sleep_rhythm_interval(rhythm, tables + LIMITS, interval_ms);
        }
    }
    if (kind != BW_TICK || !bw_sleep_front_tick(front)) {
        return 0;
    }
    if (!take_frame(after_limits(tables), work, score, state) || !has_limits(tables)) {
        return 1;
    }
    const int doubt = bw_sleep_rhythm_frame(rhythm, tables + LIMITS, front->sizes[BW_BAND_MIDDLE]);
    return doubt == BW_REASON_NONE ? 1 : doubt;
}

const bw_detector bw_sleep_detector = {
    .method = BW_METHOD_SLEEP,
    .input = BW_TAKES_INTERVALS,
    .alarm = BW_APNEA,
    .side_inputs = 0,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
