/* The filter as version 2 wrote it, with one bank of tables. A newer filter does not link this. */
#include "bw_filter_released.h"

#include "bw_log.h"

/* Levels, and ratios as differences of levels. */
#define LEVEL_600_MS 9442 /* the monitor scales intervals so that this is the alarm limit */
#define LEVEL_575_MS 9380
#define PERCENT_4 58
#define PERCENT_6 86
#define PERCENT_8 114
#define PERCENT_15 206
#define PERCENT_20 269
#define PERCENT_40 497
#define TIMES_2 1024
#define TIMES_3 1623
#define TIMES_4 2048
#define STILL_OPEN BW_CHAIN_FEATURE_LIMIT /* a feature that an open interval does not have yet */
#define OVERSHOOT_GAIN 8                  /* Q8 nats for a Q10 octave: 10% is about 4 nats */

/* The baseline moves a 32nd of the way to each level, and the roughness an 8th to each bend. */
#define BASELINE_BITS 5
#define ROUGHNESS_BITS 3
#define SMALL_PULL 64         /* the most that a level counts for, so an episode hardly lifts it */
#define ROUGHNESS_MASK 0x3fff /* changes nothing, and shows the prover that the sum is bounded */

enum { LAST_TREND = BW_FILTER_BASIC_FEATURES, LAST_EXCESS, MISFIT, LAST_MISFIT, N_FEATURES };

/* The words: a 0, these settings for beats and again for rates, the chain's header and the bank. */
enum { THRESHOLD, MIN_INTERVAL_MS, VOTING_WORDS };
enum { BEATS_AT = 1, RATES_AT = BEATS_AT + VOTING_WORDS, HEADER_AT = RATES_AT + VOTING_WORDS };

/* The work area holds this and then the chain's `alpha`. It has room for a copy of both, on which
 * an open interval is tried. */
typedef struct {
    bw_filter_memory basic;
    int32_t trend, excess, misfit; /* of the last interval */
    int32_t rhythm;                /* the latest level that was neither slow nor a jump */
} memory;

static int32_t distance(int32_t a, int32_t b) { return a < b ? b - a : a - b; }

int bw_filter_settings_valid(const bw_word *settings, int32_t n_words) {
    return bw_within(settings, 1, -BW_CHAIN_SCORE_LIMIT, BW_CHAIN_SCORE_LIMIT) &&
           bw_within(settings + 1, n_words - 1, 0, BW_CHAIN_FEATURE_LIMIT);
}

int32_t bw_filter_version_2_work_words(const bw_word *tables, uint32_t n_words) {
    bw_chain chain;
    if (n_words <= HEADER_AT || tables[0] != BW_FILTER_VERSION_2_MARK ||
        !bw_chain_header_valid(tables + HEADER_AT, N_FEATURES, n_words - HEADER_AT)) {
        return BW_ERR_MODEL;
    }
    bw_chain_read_header(&chain, tables + HEADER_AT, N_FEATURES);
    const int32_t bank_at = HEADER_AT + chain.header_words;
    const int valid = n_words == (uint32_t)(bank_at + bw_chain_bank_words(&chain)) &&
                      bw_filter_settings_valid(tables + BEATS_AT, VOTING_WORDS) &&
                      bw_filter_settings_valid(tables + RATES_AT, VOTING_WORDS) &&
                      bw_chain_bank_valid(&chain, tables + bank_at);
    return valid ? 2 * (BW_WORDS_OF(memory) + chain.n_slots) : BW_ERR_MODEL;
}

void bw_filter_version_2_reset(const bw_word *tables, int32_t *work) {
    bw_chain chain;
    bw_chain_read_header(&chain, tables + HEADER_AT, N_FEATURES);
    bw_zero(work, sizeof(memory));
    bw_chain_reset(&chain, work + BW_WORDS_OF(memory));
}

void bw_filter_measure(bw_filter_memory *past, int32_t level, int32_t max_baseline,
                       int32_t pull_down, int32_t *features) {
    if (past->steps == 0) {
        past->last = past->second = past->third = level;
    }
    if (past->steps <= BW_FILTER_WARM_UP_STEPS) {
        past->steps++;
    }
    int32_t baseline = past->baseline_x32;
    if (past->steps > BW_FILTER_WARM_UP_STEPS) {
        baseline += bw_clamp(level - (baseline >> BASELINE_BITS), -pull_down, SMALL_PULL);
    } else if (level << BASELINE_BITS > baseline) {
        baseline = level << BASELINE_BITS;
    }
    past->baseline_x32 = bw_clamp(baseline, 0, max_baseline << BASELINE_BITS);

    features[BW_FILTER_LEVEL] = level;
    features[BW_FILTER_CHANGE] = level - past->last;
    features[BW_FILTER_PREVIOUS_CHANGE] = past->last - past->second;
    features[BW_FILTER_TREND] = level - past->third;
    features[BW_FILTER_EXCESS] = level - (past->baseline_x32 >> BASELINE_BITS);
    features[BW_FILTER_ROUGHNESS] = past->roughness_x8 >> ROUGHNESS_BITS;
    features[BW_FILTER_LAST_LEVEL] = past->last;

    const int32_t bend = distance(features[BW_FILTER_CHANGE], features[BW_FILTER_PREVIOUS_CHANGE]);
    const int32_t rougher = bw_clamp(bend, 0, TIMES_2) - features[BW_FILTER_ROUGHNESS];
    past->roughness_x8 = (past->roughness_x8 + rougher) & ROUGHNESS_MASK;
    past->third = past->second;
    past->second = past->last;
    past->last = level;
}

/* How far a ratio is from 1, 2, 3 or 4: missed beats leave whole multiples of the rhythm. */
static int32_t misfit(int32_t ratio) {
    const int32_t nearest = 2 * ratio < TIMES_2             ? 0
                            : 2 * ratio < TIMES_2 + TIMES_3 ? TIMES_2
                            : 2 * ratio < TIMES_3 + TIMES_4 ? TIMES_3
                                                            : TIMES_4;
    return distance(ratio, nearest);
}

static void measure_fully(memory *past, int32_t level, int32_t *features) {
    const int smooth = past->basic.roughness_x8 < PERCENT_6 << ROUGHNESS_BITS;
    const int32_t pull_down = smooth ? BW_FILTER_LARGE_PULL : SMALL_PULL;
    bw_filter_measure(&past->basic, level, LEVEL_575_MS, pull_down, features);
    if (past->basic.steps == 1) {
        past->rhythm = level;
    }
    features[LAST_TREND] = past->trend;
    features[LAST_EXCESS] = past->excess;
    features[LAST_MISFIT] = past->misfit;
    past->trend = features[BW_FILTER_TREND];
    past->excess = features[BW_FILTER_EXCESS];
    past->misfit = features[MISFIT] = misfit(level - past->rhythm);
    if (level <= LEVEL_600_MS && distance(features[BW_FILTER_CHANGE], 0) <= PERCENT_15) {
        past->rhythm = level;
    }
}

/* Whether this is the second slow interval of an episode that had a lead-in. The last interval
 * before the two must be no jump itself. The higher it stood, the less is asked of the next. */
static int follows_lead_in(const int32_t *features) {
    const int32_t rise = features[BW_FILTER_PREVIOUS_CHANGE]; /* into the first slow interval */
    const int32_t lead_in = features[LAST_EXCESS] - rise;
    const int32_t last = features[BW_FILTER_LAST_LEVEL];
    return last > LEVEL_600_MS && last - rise <= LEVEL_600_MS &&
           distance(features[BW_FILTER_TREND], features[BW_FILTER_CHANGE] + rise) <= PERCENT_40 &&
           (lead_in >= PERCENT_8 || rise <= PERCENT_20 ||
            (lead_in >= PERCENT_4 && features[LAST_MISFIT] >= PERCENT_6 &&
             features[BW_FILTER_ROUGHNESS] <= PERCENT_20));
}

/* A tick tries the open interval as if it had just closed, on a copy of the work area. */
int bw_filter_version_2_step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                             int32_t *score, uint16_t *state) {
    const int32_t kind = given->kind, interval_ms = given->value;
    const bw_word *voting = tables + (kind == BW_RATE ? RATES_AT : BEATS_AT);
    const int open = kind == BW_TICK;
    const int long_enough = interval_ms >= voting[MIN_INTERVAL_MS];
    memory *past = (memory *)work;
    bw_chain chain;
    int32_t features[N_FEATURES];
    if (open && (!long_enough || past->basic.kind != BW_BEAT)) {
        return 0;
    }
    bw_chain_read_header(&chain, tables + HEADER_AT, N_FEATURES);
    /* The prover follows the work area and its copy apart. */
    /*@ split open; */
    if (open) {
        const int32_t n_words = BW_WORDS_OF(memory) + chain.n_slots;
        for (const int32_t *end = work + n_words; work != end; work++) {
            work[n_words] = *work;
        }
        past = (memory *)work;
    } else if (kind != past->basic.kind) {
        bw_filter_version_2_reset(tables, work);
        past->basic.kind = kind;
    }
    measure_fully(past, bw_octaves(interval_ms), features);

    /* Whatever the tables say, one missed or extra beat in a steady rhythm casts no vote: it
     * leaves no two intervals in a row that stand out from the baseline. */
    const int may_vote =
        long_enough && past->basic.steps > BW_FILTER_WARM_UP_STEPS &&
        features[BW_FILTER_EXCESS] >= PERCENT_4 &&
        (kind == BW_RATE || features[LAST_EXCESS] >= PERCENT_4);
    const int must_vote =
        features[BW_FILTER_LEVEL] > LEVEL_600_MS && (kind == BW_RATE || follows_lead_in(features));
    if (open) {
        if (!may_vote) {
            return 0;
        }
        features[BW_FILTER_CHANGE] = features[MISFIT] = STILL_OPEN;
    }
    int32_t odds = bw_chain_step(&chain, tables + HEADER_AT + chain.header_words, features,
                                 past->basic.steps == 1, work + BW_WORDS_OF(memory), state);
    if (kind == BW_RATE) {
        /* A monitor's rate is an average, which the tables do not suit. Its score is how far past
         * the limit it would be if its last change were repeated. */
        const int32_t next = features[BW_FILTER_LEVEL] + features[BW_FILTER_CHANGE];
        odds = OVERSHOOT_GAIN * (next - LEVEL_600_MS);
    }
    if (must_vote || odds > BW_CHAIN_SCORE_LIMIT) {
        odds = BW_CHAIN_SCORE_LIMIT;
    }
    if (!may_vote || odds < -BW_CHAIN_SCORE_LIMIT) {
        odds = -BW_CHAIN_SCORE_LIMIT;
    }
    *score = odds - voting[THRESHOLD];
    return 1;
}
