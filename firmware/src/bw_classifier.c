/* Gaussian HSMMs on one sequence. Of several, the scores are their log-likelihoods; of a lone one,
 * the log-probabilities of its states. */
#include "bw_gaussian.h"
#include "bw_log.h"
#include "bw_paths.h"
#include "bw_prepare.h"

#define LIKELIHOOD_LIMIT (INT32_C(1) << 30) /* Q8 nats */

/* The tables: these, the preparation, then each model's chain and each of its states' Gaussian. */
enum { N_MODELS = BW_SIGNALS_HEADER, CORRELATED, STEPS };

/* The work area: the common head, these, the preparation's, a frame's features, the Gaussians'
 * scratch, and then for each model a word for each slot and two for each state. */
enum { STARTED, LIKELIHOOD, PREPARE_WORK };

static void find_shape(const bw_word *tables, bw_gaussian_shape *shape) {
    shape->n_features = bw_prepare_features(tables + STEPS, tables[BW_SIGNALS_CHANNELS]);
    shape->correlated = tables[CORRELATED];
}

static const bw_word *first_model(const bw_word *tables) {
    return tables + STEPS + bw_prepare_words(tables + STEPS, tables[BW_SIGNALS_CHANNELS]);
}

static int32_t features_index(const bw_word *tables) {
    return bw_signals_head_words(tables) + PREPARE_WORK +
           bw_prepare_work_words(tables + STEPS, tables[BW_SIGNALS_CHANNELS]);
}

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    if (!bw_signals_header_valid(tables, n_words, BW_SIGNALS_MAX_SCORES) || n_words < STEPS ||
        !bw_within(tables + CORRELATED, 1, 0, 1) ||
        !bw_prepare_valid(tables + STEPS, tables[BW_SIGNALS_CHANNELS], (int32_t)n_words - STEPS)) {
        return BW_ERR_MODEL;
    }
    const int lone = tables[N_MODELS] == 1;
    const bw_word *at = first_model(tables), *end = tables + n_words;
    bw_gaussian_shape shape;
    find_shape(tables, &shape);
    if (shape.n_features > BW_GAUSSIAN_MAX_FEATURES ||
        !(lone || tables[N_MODELS] == tables[BW_SIGNALS_SCORES])) {
        return BW_ERR_MODEL;
    }
    int32_t words = features_index(tables) + 2 * shape.n_features;
    for (int32_t k = 0; k < tables[N_MODELS]; k++) {
        if (!bw_paths_valid(at, (int32_t)(end - at)) ||
            (lone && at[BW_PATHS_STATES] != tables[BW_SIGNALS_SCORES])) {
            return BW_ERR_MODEL;
        }
        const int32_t n_states = at[BW_PATHS_STATES];
        words += bw_paths_slots(at) + 2 * n_states;
        at += bw_paths_words(at);
        for (int32_t s = 0; s < n_states; s++, at += bw_gaussian_words(&shape)) {
            if (end - at < bw_gaussian_words(&shape) || !bw_gaussian_valid(at, &shape)) {
                return BW_ERR_MODEL;
            }
        }
    }
    return at == end ? words : BW_ERR_MODEL;
}

static void reset(const bw_word *tables, int32_t *work) {
    bw_signals_clear(tables, work, features_index(tables));
}

/* Of equals, the first. */
static int32_t best_of(const int32_t *scores, int32_t count) {
    int32_t best = 0;
    for (int32_t k = 1; k < count; k++) {
        best = scores[k] > scores[best] ? k : best;
    }
    return best;
}

/* Moves every model on by the frame. The scores of classes are kept relative to the best one's, so
 * that they tell the classes apart however long the sequence is. */
static void take_frame(const bw_word *tables, int32_t *work, int32_t *features) {
    const int32_t n_scores = tables[BW_SIGNALS_SCORES];
    int32_t *own = work + bw_signals_head_words(tables), *scores = bw_signals_scores_in(tables, work);
    bw_gaussian_shape shape;
    find_shape(tables, &shape);
    const int32_t gaussian_words = bw_gaussian_words(&shape);
    const bw_word *at = first_model(tables);
    int32_t *scratch = features + shape.n_features, *states = scratch + shape.n_features;
    const int32_t *const first_states = states;
    for (int32_t k = 0; k < tables[N_MODELS]; k++) {
        const bw_word *chain = at;
        const int32_t n_states = chain[BW_PATHS_STATES];
        int32_t *alpha = states + 2 * n_states;
        at += bw_paths_words(chain);
        for (int32_t s = 0; s < n_states; s++, at += gaussian_words) {
            states[s] = bw_gaussian_cost(at, &shape, features, scratch);
        }
        const int32_t before = own[STARTED] && tables[N_MODELS] > 1 ? scores[k] : 0;
        scores[k] = before + bw_paths_forward(chain, !own[STARTED], alpha, states, states + n_states);
        states = alpha + bw_paths_slots(chain);
    }
    const int32_t gain = scores[best_of(scores, tables[N_MODELS])];
    own[LIKELIHOOD] = bw_clamp(own[LIKELIHOOD] + gain, -LIKELIHOOD_LIMIT, LIKELIHOOD_LIMIT);
    own[STARTED] = 1;
    for (int32_t k = 0; k < n_scores; k++) {
        const int32_t score = tables[N_MODELS] > 1 ? scores[k] - gain : first_states[k];
        scores[k] = bw_clamp(score, BW_LOG_ZERO, 0);
    }
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state) {
    const int32_t n_channels = tables[BW_SIGNALS_CHANNELS];
    int32_t *own = work + bw_signals_head_words(tables), *features = work + features_index(tables);
    int scored = 0;
    const int32_t kind = given->kind;
    if (kind != BW_STEP_SAMPLE && kind != BW_STEP_END) {
        return 0;
    }
    bw_prepare_push(tables + STEPS, n_channels, own + PREPARE_WORK,
                    kind == BW_STEP_END ? NULL : work + BW_SIGNALS_SAMPLE);
    while (bw_prepare_next(tables + STEPS, n_channels, own + PREPARE_WORK, features)) {
        take_frame(tables, work, features);
        scored = 1;
    }
    if (scored) {
        *score = own[LIKELIHOOD];
        *state = (uint16_t)best_of(bw_signals_scores_in(tables, work), tables[BW_SIGNALS_SCORES]);
    }
    return scored;
}

const bw_detector bw_classifier_detector = {
    .method = BW_METHOD_CLASSIFIER,
    .input = BW_TAKES_SAMPLES,
    .alarm = 0,
    .side_inputs = 0,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
