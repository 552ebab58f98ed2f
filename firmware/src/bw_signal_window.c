/* The sliding-window detector on any signals: an HSMM for each label, and one for rest, score the
 * latest frames. A label's score is its least lead, beyond a threshold, over any rival. */
#include "bw_frames.h"
#include "bw_log.h"
#include "bw_window.h"

#define THRESHOLD_LIMIT (-BW_LOG_ZERO)

/* The tables: the front end, threshold[label][model], then a heart model's window tables. The
 * model of rest is their last. Of their header, only the window's length, delay and hop, the kind
 * of join and the quantizer are read. */
enum { FRONT = BW_SIGNALS_HEADER };

/* The work area: the common head, these, the front end's, the features of the latest frames from
 * the oldest on, the observations, each model's likelihood, and the scorer's scratch. */
enum { FRAMES, FRAMES_TO_WAIT, FRONT_WORK };

typedef struct {
    const bw_word *thresholds, *window;
    int32_t n_features, n_models;
    int32_t history, observations, likelihoods, scratch; /* indices into the work area */
} layout;

static int32_t window_offset(const bw_word *tables) {
    const int32_t n_labels = tables[BW_SIGNALS_SCORES];
    return FRONT + bw_frames_words(tables + FRONT) + n_labels * (n_labels + 1);
}

static void find_layout(const bw_word *tables, layout *at) {
    at->thresholds = tables + FRONT + bw_frames_words(tables + FRONT);
    at->window = tables + window_offset(tables);
    at->n_features = tables[FRONT + BW_FRAMES_FEATURES];
    at->n_models = tables[BW_SIGNALS_SCORES] + 1;

    const int32_t length = at->window[BW_WINDOW_SAMPLES];
    at->history = bw_signals_head_words(tables) + FRONT_WORK + bw_frames_work_words(tables + FRONT);
    at->observations = at->history + at->n_features * (length + at->window[BW_WINDOW_DELAY]);
    at->likelihoods = at->observations + BW_WINDOW_OBSERVATION_WORDS * length;
    at->scratch = at->likelihoods + at->n_models;
}

static int32_t observed_features(const layout *at) {
    return at->window[BW_WINDOW_DELAY] > 0 ? 2 * at->n_features : at->n_features;
}

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    if (!bw_signals_header_valid(tables, n_words, BW_SIGNALS_MAX_LABELS) ||
        !bw_frames_valid(tables + FRONT, tables[BW_SIGNALS_CHANNELS], (int32_t)n_words - FRONT) ||
        (int32_t)n_words < window_offset(tables)) {
        return BW_ERR_MODEL;
    }
    const int32_t offset = window_offset(tables);
    const int32_t states = bw_window_check(tables + offset, n_words - (uint32_t)offset);
    if (states == 0) {
        return BW_ERR_MODEL;
    }
    layout at;
    find_layout(tables, &at);
    if (at.window[BW_WINDOW_MODELS] != at.n_models ||
        observed_features(&at) > BW_WINDOW_MAX_FEATURES ||
        !bw_within(at.thresholds, (int32_t)(at.window - at.thresholds), -THRESHOLD_LIMIT,
                   THRESHOLD_LIMIT)) {
        return BW_ERR_MODEL;
    }
    return at.scratch + bw_window_scratch_words(states, at.window[BW_WINDOW_SAMPLES]);
}

static void reset(const bw_word *tables, int32_t *work) {
    layout at;
    find_layout(tables, &at);
    bw_signals_clear(tables, work, at.likelihoods);
}

static void remember(const layout *at, int32_t *work, const int32_t *features) {
    int32_t *history = work + at->history;
    for (const int32_t *newest = work + at->observations - at->n_features; history != newest; history++) {
        *history = history[at->n_features];
    }
    for (int32_t f = 0; f < at->n_features; f++) {
        history[f] = bw_window_quantize(at->window, features[f]);
    }
}

/* Each observation is a frame's features, then those of `delay` frames earlier. */
static void observe(const layout *at, int32_t *work) {
    const int32_t n = at->n_features, back = n * at->window[BW_WINDOW_DELAY];
    const int32_t *frame = work + at->history + back;
    int32_t *x = work + at->observations;
    for (; x != work + at->likelihoods; x += BW_WINDOW_OBSERVATION_WORDS, frame += n) {
        x[BW_OBSERVATION_CHANGED] = 1;
        for (int32_t f = 0; f < observed_features(at); f++) {
            x[BW_OBSERVATION_CHANGED + 1 + f] = f < n ? frame[f] : frame[f - n - back];
        }
    }
}

static void compete(const layout *at, int32_t *work, int32_t *scores) {
    const bw_window window = {.observations = work + at->observations,
                              .scratch = work + at->scratch,
                              .samples = at->window[BW_WINDOW_SAMPLES],
                              .features = observed_features(at),
                              .max_plus = at->window[BW_WINDOW_MAX_PLUS],
                              .shaped = 1,
                              .kernels = NULL};
    const bw_word *model = bw_window_first_model(at->window), *threshold = at->thresholds;
    int32_t *likelihoods = work + at->likelihoods;
    for (int32_t k = 0; k < at->n_models; k++, model += model[BW_HSMM_WORDS]) {
        likelihoods[k] = bw_window_score(&window, model, INT32_MAX);
    }
    for (int32_t k = 0; k < at->n_models - 1; k++) {
        scores[k] = INT32_MAX;
        for (int32_t rival = 0; rival < at->n_models; rival++, threshold++) {
            const int32_t lead = likelihoods[k] - likelihoods[rival] - *threshold;
            scores[k] = rival != k && lead < scores[k] ? lead : scores[k];
        }
    }
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state) {
    int32_t *own = work + bw_signals_head_words(tables), *front = own + FRONT_WORK;
    int32_t *scores = bw_signals_scores_in(tables, work);
    layout at;
    if (given->kind != BW_STEP_SAMPLE ||
        !bw_frames_push(tables + FRONT, tables[BW_SIGNALS_CHANNELS], front, work + BW_SIGNALS_SAMPLE)) {
        return 0;
    }
    find_layout(tables, &at);
    remember(&at, work, front + BW_FRAMES_OUTPUTS);

    /* A window tells of its middle, so the first is the one that is half full. */
    const int32_t half = at.window[BW_WINDOW_SAMPLES] >> 1;
    if (own[FRAMES] < half) {
        own[FRAMES]++;
        return 0;
    }
    if (--own[FRAMES_TO_WAIT] > 0) {
        return 0;
    }
    own[FRAMES_TO_WAIT] = at.window[BW_WINDOW_HOP];
    if (front[BW_FRAMES_ABSENT] > half) {
        for (int32_t k = 0; k < tables[BW_SIGNALS_SCORES]; k++) {
            scores[k] = BW_LOG_ZERO;
        }
    } else {
        observe(&at, work);
        compete(&at, work, scores);
    }
    bw_signals_vote(tables, work, score, state);
    return 1;
}

const bw_detector bw_signal_window_detector = {
    .method = BW_METHOD_SIGNAL_WINDOW,
    .input = BW_TAKES_SAMPLES,
    .alarm = BW_EVENT,
    .side_inputs = 0,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
