/* Events in any signals. A network scores the three phases of each label's events, and a
 * semi-Markov chain for each label smooths those scores over a fixed lag. */
#include "bw_frames.h"
#include "bw_log.h"
#include "bw_network.h"
#include "bw_paths.h"

#define MAX_SMOOTHING 64 /* frames; keeps the backward sums within 2^24 */
#define SCORE_LIMIT 8191 /* Q8 nats: the log-odds of an event, and its threshold */

enum { REST, FIRST_PHASE, N_PHASES = 3, N_STATES };

/* The tables: these, the front end, the network, then each label's threshold and chain. */
enum { SMOOTHING = BW_SIGNALS_HEADER, FRONT };
enum { THRESHOLD, CHAIN };

/* The work area: the common head, this, the front end's, the network's, a ring of the costs of the
 * frames that are being smoothed, each label's slots, and as many again for the backward sums. */
typedef struct {
    int32_t frames; /* so far, up to INT16_MAX */
    int32_t oldest; /* the ring's row */
} progress;

typedef struct {
    const bw_word *network, *labels;
    bw_network_size size;
    int32_t n_features, row_words;
    int32_t front_work, network_work, ring, alpha; /* indices into the work area */
} layout;

static void find_layout(const bw_word *tables, layout *at) {
    at->n_features = tables[FRONT + BW_FRAMES_FEATURES];
    at->row_words = N_PHASES * tables[BW_SIGNALS_SCORES];
    at->network = tables + FRONT + bw_frames_words(tables + FRONT);
    bw_network_measure(at->network, at->n_features, &at->size);
    at->labels = at->network + at->size.n_words;
    at->front_work = bw_signals_head_words(tables) + (int32_t)(sizeof(progress) / sizeof(int32_t));
    at->network_work = at->front_work + bw_frames_work_words(tables + FRONT);
    at->ring = at->network_work + at->size.work_words;
    at->alpha = at->ring + at->row_words * (tables[SMOOTHING] + 1);
}

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    if (!bw_signals_header_valid(tables, n_words, BW_SIGNALS_MAX_LABELS) || n_words < FRONT ||
        !bw_within(tables + SMOOTHING, 1, 0, MAX_SMOOTHING) ||
        !bw_frames_valid(tables + FRONT, tables[BW_SIGNALS_CHANNELS], (int32_t)n_words - FRONT)) {
        return BW_ERR_MODEL;
    }
    const bw_word *end = tables + n_words, *network = tables + FRONT + bw_frames_words(tables + FRONT);
    if (!bw_network_valid(network, tables[FRONT + BW_FRAMES_FEATURES], (uint32_t)(end - network),
                          N_PHASES * tables[BW_SIGNALS_SCORES])) {
        return BW_ERR_MODEL;
    }
    layout at;
    find_layout(tables, &at);
    const bw_word *label = at.labels;
    int32_t n_slots = 0;
    for (int32_t k = 0; k < tables[BW_SIGNALS_SCORES]; k++) {
        if (label == end || !bw_within(label + THRESHOLD, 1, -SCORE_LIMIT, SCORE_LIMIT) ||
            !bw_paths_valid(label + CHAIN, (int32_t)(end - label) - CHAIN) ||
            label[CHAIN + BW_PATHS_STATES] != N_STATES) {
            return BW_ERR_MODEL;
        }
        n_slots += bw_paths_slots(label + CHAIN);
        label += CHAIN + bw_paths_words(label + CHAIN);
    }
    return label == end ? at.alpha + 2 * n_slots : BW_ERR_MODEL;
}

static void reset(const bw_word *tables, int32_t *work) {
    layout at;
    find_layout(tables, &at);
    bw_signals_clear(tables, work, at.alpha);
    bw_network_reset(at.network, at.n_features, work + at.network_work);
}

/* One label's costs for one frame, from its part of a row of the ring. */
static void read_costs(const int32_t *phases, int32_t *costs) {
    costs[REST] = 0;
    for (int i = 0; i < N_PHASES; i++) {
        costs[FIRST_PHASE + i] = phases[i];
    }
}

/* The ring as one label sees it. */
typedef struct {
    const int32_t *costs;
    int32_t row_words, n_rows, oldest;
} ring_view;

/* Takes in the ring's oldest frame. Returns the log-odds that it lies within an event, given every
 * frame up to the ring's newest. */
static int32_t smooth(const bw_word *chain, const ring_view *ring, int first, int32_t *alpha,
                      int32_t *beta) {
    const int32_t n_slots = bw_paths_slots(chain), n_resting = chain[BW_PATHS_SLOTS + REST];
    int32_t costs[N_STATES], scratch[N_STATES], rest = BW_LOG_ZERO, event = BW_LOG_ZERO;
    read_costs(ring->costs + ring->oldest * ring->row_words, costs);
    (void)bw_paths_forward(chain, first, alpha, costs, scratch);
    for (int32_t i = 0; i < n_slots; i++) {
        beta[i] = 0;
    }
    for (int32_t ahead = ring->oldest + ring->n_rows - 1; ahead > ring->oldest; ahead--) {
        const int32_t row = ahead < ring->n_rows ? ahead : ahead - ring->n_rows;
        read_costs(ring->costs + row * ring->row_words, costs);
        bw_paths_backward(chain, beta, costs, scratch);
    }
    for (int32_t i = 0; i < n_slots; i++) {
        int32_t *sum = i < n_resting ? &rest : &event;
        *sum = bw_log_add(*sum, alpha[i] + beta[i]);
    }
    return bw_clamp(event - rest, -SCORE_LIMIT, SCORE_LIMIT);
}

/* Returns 0 until the lag has passed, as the frames before the first have no score. */
static int take_frame(const bw_word *tables, const layout *at, int32_t *work) {
    progress *done = (progress *)(work + bw_signals_head_words(tables));
    const int32_t *front = work + at->front_work;
    const int32_t *odds = bw_network_push(at->network, at->n_features, work + at->network_work,
                                          front + BW_FRAMES_OUTPUTS);
    /* No event lies where there is nothing to see from the frame itself on. */
    const int blind = front[BW_FRAMES_ABSENT] > at->size.delay;
    int32_t *newest = work + at->ring + done->oldest * at->row_words;
    for (int32_t i = 0; i < at->row_words; i++) {
        newest[i] = blind ? BW_NETWORK_LIMIT : -odds[i];
    }
    done->oldest = done->oldest < tables[SMOOTHING] ? done->oldest + 1 : 0;
    const int32_t described = done->frames - at->size.delay - tables[SMOOTHING];
    if (done->frames < INT16_MAX) {
        done->frames++;
    }
    if (described < 0) {
        return 0;
    }

    ring_view ring = {.costs = work + at->ring,
                      .row_words = at->row_words,
                      .n_rows = tables[SMOOTHING] + 1,
                      .oldest = done->oldest};
    int32_t *scores = bw_signals_scores_in(tables, work), *alpha = work + at->alpha;
    const bw_word *label = at->labels;
    for (int32_t k = 0; k < tables[BW_SIGNALS_SCORES]; k++, ring.costs += N_PHASES) {
        const int32_t n_slots = bw_paths_slots(label + CHAIN);
        scores[k] = smooth(label + CHAIN, &ring, described == 0, alpha, alpha + n_slots) -
                    label[THRESHOLD];
        alpha += 2 * n_slots;
        label += CHAIN + bw_paths_words(label + CHAIN);
    }
    return 1;
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state) {
    int32_t *front = work + bw_signals_head_words(tables) + sizeof(progress) / sizeof(int32_t);
    layout at;
    if (given->kind != BW_STEP_SAMPLE ||
        !bw_frames_push(tables + FRONT, tables[BW_SIGNALS_CHANNELS], front, work + BW_SIGNALS_SAMPLE)) {
        return 0;
    }
    find_layout(tables, &at);
    if (!take_frame(tables, &at, work)) {
        return 0;
    }
    bw_signals_vote(tables, work, score, state);
    return 1;
}

const bw_detector bw_segmenter_detector = {
    .method = BW_METHOD_SEGMENTER,
    .input = BW_TAKES_SAMPLES,
    .alarm = BW_EVENT,
    .side_inputs = 0,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
