#include "bw_window.h"

/* How many odd intervals in a row each kind of fault leaves. */
#define MISSED_BEAT_INTERVALS 1
#define DOUBLE_FAULT_INTERVALS 2 /* an extra beat, or two missed ones */
#define BURST_INTERVALS 6

#define PERCENT 100

enum { RR, AMPLITUDE, QRS, CHANNELS };

/* The work area holds this, each channel's history, the observations and the scorer's scratch. */
typedef struct {
    int32_t held[CHANNELS];  /* the value that ticks sample; 0 for none */
    int32_t noted[CHANNELS]; /* the same for the beat that is coming in */
    int32_t suspects;        /* the intervals in a row that have been put down to a fault */
    int32_t wary_beats;      /* for how much longer a burst of noise is suspected */
    int32_t filled;          /* the samples in the history */
    int32_t shaped;          /* how many of the latest have all of the model's features */
    int32_t wait;            /* the samples before the next window is due */
} sampler;

#define SAMPLER_WORDS ((int32_t)(sizeof(sampler) / sizeof(int32_t)))

static int32_t history_samples(const bw_word *tables) {
    const int32_t baseline = tables[BW_WINDOW_BASELINE], delay = tables[BW_WINDOW_DELAY];
    return tables[BW_WINDOW_SAMPLES] + (baseline > delay ? baseline : delay);
}

static int32_t history_words(const bw_word *tables) {
    return history_samples(tables) * (1 + tables[BW_WINDOW_AMPLITUDE] + tables[BW_WINDOW_QRS]);
}

static int uses(const bw_word *tables, int32_t channel) {
    return channel == RR || tables[channel == QRS ? BW_WINDOW_QRS : BW_WINDOW_AMPLITUDE];
}

int32_t bw_window_work_words(const bw_word *tables, uint32_t n_words) {
    const int32_t states = bw_window_check(tables, n_words);
    if (states == 0) {
        return BW_ERR_MODEL;
    }
    const int32_t samples = tables[BW_WINDOW_SAMPLES];
    return SAMPLER_WORDS + history_words(tables) +
           BW_WINDOW_OBSERVATION_WORDS * (tables[BW_WINDOW_DELAY] + samples) +
           bw_window_scratch_words(states, samples);
}

void bw_window_reset(const bw_word *tables, int32_t *work) {
    (void)tables;
    for (int32_t i = 0; i < SAMPLER_WORDS; i++) {
        work[i] = 0;
    }
}

/* Whether an interval is longer, or shorter, than `parts` / `whole` of the held one. */
static int longer(int32_t interval_ms, int32_t held_ms, int32_t parts, int32_t whole) {
    return whole * interval_ms > parts * held_ms;
}

static int shorter(int32_t interval_ms, int32_t held_ms, int32_t parts, int32_t whole) {
    return whole * interval_ms < parts * held_ms;
}

/* For how many intervals in a row a jump like this one is put down to the beat detector. Missed
 * beats make one or two long intervals, an extra beat two short ones, and noise several of both. */
static int32_t excused(int32_t interval_ms, int32_t held_ms, int wary) {
    const int early = shorter(interval_ms, held_ms, 7, 8);
    if (wary && (early || longer(interval_ms, held_ms, 5, 4))) {
        return BURST_INTERVALS;
    }
    if (early || longer(interval_ms, held_ms, 7, 4)) {
        return DOUBLE_FAULT_INTERVALS;
    }
    return longer(interval_ms, held_ms, 3, 2) ? MISSED_BEAT_INTERVALS : 0;
}

/* Holds the last values over the jumps that are excused, and believes the next. */
static void hold(sampler *s, int32_t kind, int32_t interval_ms) {
    const int32_t held_ms = s->held[RR], wary_beats = s->wary_beats;
    const int judged = kind == BW_BEAT && held_ms > 0;
    if (judged && shorter(interval_ms, held_ms, 2, 3)) {
        s->wary_beats = BURST_INTERVALS;
    } else {
        s->wary_beats = wary_beats > 0 ? wary_beats - 1 : 0;
    }
    if (judged && s->suspects < excused(interval_ms, held_ms, wary_beats > 0)) {
        s->suspects = bw_clamp(s->suspects + 1, 0, BURST_INTERVALS);
    } else {
        s->suspects = 0;
        s->held[RR] = interval_ms;
        s->held[AMPLITUDE] = s->noted[AMPLITUDE];
        s->held[QRS] = s->noted[QRS];
    }
    s->noted[AMPLITUDE] = s->noted[QRS] = 0;
}

/* Appends the held values to their histories. Returns 1 if a window is due. */
static int sample(const bw_word *tables, int32_t *work) {
    const int32_t kept = history_samples(tables);
    sampler *s = (sampler *)work;
    int32_t *history = work + SAMPLER_WORDS, shaped = s->shaped + 1;
    for (int32_t channel = RR; channel < CHANNELS; channel++) {
        if (uses(tables, channel)) {
            int32_t *newest = history + kept - 1;
            if (s->filled < kept) {
                history[s->filled] = s->held[channel];
            } else {
                for (; history != newest; history++) {
                    history[0] = history[1];
                }
                *newest = s->held[channel];
            }
            history = newest + 1;
            shaped = s->held[channel] > 0 ? shaped : 0;
        }
    }
    s->shaped = bw_clamp(shaped, 0, kept);
    s->filled = bw_clamp(s->filled + 1, 0, kept);
    if (s->filled < kept) {
        return 0;
    }
    const int due = s->wait <= 0;
    s->wait = (s->wait > 0 ? s->wait : tables[BW_WINDOW_HOP]) - 1;
    return due;
}

static int32_t limit(int32_t value) {
    return bw_clamp(value, -BW_WINDOW_MAX_CENTRED, BW_WINDOW_MAX_CENTRED);
}

int32_t bw_window_quantize(const bw_word *tables, int32_t value) {
    const int32_t step_ms = tables[BW_WINDOW_STEP], n_edges = tables[BW_WINDOW_EDGES];
    if (n_edges > 0) {
        const bw_word *edges = tables + BW_WINDOW_HEADER;
        int32_t low = 0, high = n_edges;
        while (low < high) {
            const int32_t middle = (low + high) >> 1;
            if (edges[middle] <= value) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return edges[n_edges + low];
    }
    if (step_ms > 1) { /* division truncates toward zero, so halves round away from it */
        return limit((value + (value < 0 ? -(step_ms >> 1) : step_ms >> 1)) / step_ms * step_ms);
    }
    return value;
}

/* A value against the `sum` of its baseline, whose `mean` is given too. Amplitude becomes a
 * change in percent, by one division, so that a gain cancels exactly. */
BW_NOINLINE static int32_t centre(const bw_word *tables, int32_t channel, int32_t value,
                                  int32_t sum, int32_t mean) {
    if (channel == AMPLITUDE) {
        const int32_t scaled = PERCENT * tables[BW_WINDOW_BASELINE] * value;
        return limit((scaled + (sum >> 1)) / (sum > 0 ? sum : 1) - PERCENT);
    }
    return channel == RR ? bw_window_quantize(tables, limit(value - mean)) : limit(value - mean);
}

/* Writes one feature of each observation: the channel's history, from `lead` samples early. */
BW_NOINLINE static void observe(const bw_word *tables, int32_t channel, const int32_t *history_end,
                                int32_t lead, int32_t *observation, int32_t feature) {
    const int32_t baseline = tables[BW_WINDOW_BASELINE];
    const int32_t *value = history_end - tables[BW_WINDOW_SAMPLES];
    int32_t sum = 0, last = -1, centred = 0;
    for (const int32_t *before = value - baseline; before != value; before++) {
        sum += *before;
    }
    const int32_t mean = (sum + (baseline >> 1)) / baseline;
    for (value -= lead; value != history_end; value++, observation += BW_WINDOW_OBSERVATION_WORDS) {
        if (*value != last) {
            last = *value;
            centred = centre(tables, channel, last, sum, mean);
            observation[BW_OBSERVATION_CHANGED] = 1;
        } else if (feature == BW_OBSERVATION_RR) {
            observation[BW_OBSERVATION_CHANGED] = 0;
        }
        observation[feature] = centred;
    }
}

/* Makes the first feature of `delay` samples ago the second. The first observation is marked as a
 * change through its copy, which is the first that `observe` wrote. */
BW_NOINLINE static void add_delayed_copy(int32_t *observations, int32_t delay, int32_t samples) {
    const int32_t back = BW_WINDOW_OBSERVATION_WORDS * delay;
    int32_t *x = observations + BW_WINDOW_OBSERVATION_WORDS * samples;
    do { /* backwards, so that it reads no mark of change that it has set */
        x -= BW_WINDOW_OBSERVATION_WORDS;
        x[BW_OBSERVATION_CHANGED] |= x[BW_OBSERVATION_CHANGED - back];
        x[BW_OBSERVATION_RR + 1] = x[BW_OBSERVATION_RR - back];
    } while (x != observations);
}

/* Without a shape for every sample the window is of RR alone, so that it still finds episodes. */
static void cut_window(const bw_word *tables, int32_t *work, bw_window *window) {
    const int32_t kept = history_samples(tables), delay = tables[BW_WINDOW_DELAY];
    const int32_t *history_end = work + SAMPLER_WORDS + kept;
    int32_t *lead = work + SAMPLER_WORDS + history_words(tables), features = 1;
    int32_t *observations = lead + BW_WINDOW_OBSERVATION_WORDS * delay;

    window->shaped = ((const sampler *)work)->shaped == kept;
    observe(tables, RR, history_end, delay, lead, BW_OBSERVATION_RR);
    if (delay > 0) {
        add_delayed_copy(observations, delay, tables[BW_WINDOW_SAMPLES]);
        features++;
    }
    for (int32_t channel = AMPLITUDE; window->shaped && channel < CHANNELS; channel++) {
        if (uses(tables, channel)) {
            history_end += kept;
            observe(tables, channel, history_end, 0, observations, ++features);
        }
    }
    window->observations = observations;
    window->features = features;
    window->samples = tables[BW_WINDOW_SAMPLES];
    window->max_plus = tables[BW_WINDOW_MAX_PLUS];
    window->scratch = observations + BW_WINDOW_OBSERVATION_WORDS * window->samples;
}

/* The first model is the event's: it has to beat each rival by that rival's threshold. Screening
 * stops at a rival that it cannot beat, and until the first is past, its ceiling stands for it. */
static int32_t compete(const bw_word *tables, const bw_window *window) {
    const int screening = tables[BW_WINDOW_SCREENING] != 0;
    const bw_word *event_model = bw_window_first_model(tables), *model = event_model;
    int32_t event = tables[BW_WINDOW_CEILINGS + window->shaped], least = INT32_MAX;
    for (int32_t k = 1; k < tables[BW_WINDOW_MODELS]; k++) {
        model += model[BW_HSMM_WORDS];
        const int32_t threshold = model[BW_HSMM_THRESHOLDS + window->shaped];
        const int32_t enough = screening ? event - threshold : INT32_MAX;
        const int32_t bar = bw_window_score(window, model, enough) + threshold;
        if (k == 1 && !(screening && event <= bar)) {
            event = bw_window_score(window, event_model, INT32_MAX);
        }
        if (screening && event <= bar) {
            return BW_LOG_ZERO;
        }
        least = event - bar < least ? event - bar : least;
    }
    return least;
}

int bw_window_step(const bw_word *tables, int32_t *work, bw_window_kernels kernels, int32_t kind,
                   int32_t value, int32_t *score) {
    sampler *s = (sampler *)work;
    if (kind == BW_R_AMPLITUDE || kind == BW_QRS_WIDTH) {
        s->noted[kind == BW_QRS_WIDTH ? QRS : AMPLITUDE] = value;
    } else if (kind != BW_TICK) {
        hold(s, kind, value);
    } else if (s->held[RR] > 0 && sample(tables, work)) {
        bw_window window;
        cut_window(tables, work, &window);
        window.kernels = kernels;
        *score = compete(tables, &window);
        return 1;
    }
    return 0;
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state) {
    *state = 0;
    return bw_window_step(tables, work, NULL, given->kind, given->value, score);
}

const bw_detector bw_window_detector = {
    .method = BW_METHOD_WINDOW,
    .input = BW_TAKES_INTERVALS,
    .alarm = BW_BRADYCARDIA,
    .side_inputs = BW_WINDOW_SIDE_INPUTS,
    .work_words = bw_window_work_words,
    .reset = bw_window_reset,
    .step = step,
};
