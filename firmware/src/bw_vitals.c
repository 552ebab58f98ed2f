/* The semi-Markov filter on heart rate, respiration and SpO2. docs/vitals.md specifies it. */
#include "bw_chain.h"
#include "bw_channels.h"

/* The seconds over which each channel's change is taken. */
#define HEART_LAG_S 2
#define BREATH_LAG_S 12
#define OXYGEN_LAG_S 6

/* The features, in tenths of their channel's unit. */
enum {
    HEART, HEART_CHANGE, HEART_DROP, BREATH, BREATH_CHANGE, OXYGEN_CHANGE, OXYGEN_DROP, N_FEATURES
};

/* The words after the chain's header. The threshold is in Q8 nats. */
enum { THRESHOLD, BANK };

/* The work area holds this, and then the chain's `alpha`. */
typedef struct {
    bw_channels channels; /* first, as its functions expect */
    int32_t started;
} memory;

#define MEMORY_WORDS ((int32_t)(sizeof(memory) / sizeof(int32_t)))

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    bw_chain chain;
    if (!bw_chain_header_valid(tables, N_FEATURES, n_words)) {
        return BW_ERR_MODEL;
    }
    bw_chain_read_header(&chain, tables, N_FEATURES);
    const bw_word *own = tables + chain.header_words;
    if (n_words != (uint32_t)(chain.header_words + BANK + bw_chain_bank_words(&chain)) ||
        !bw_within(own + THRESHOLD, 1, -BW_CHAIN_SCORE_LIMIT, BW_CHAIN_SCORE_LIMIT) ||
        !bw_chain_bank_valid(&chain, own + BANK)) {
        return BW_ERR_MODEL;
    }
    return MEMORY_WORDS + chain.n_slots;
}

static void reset(const bw_word *tables, int32_t *work) {
    bw_chain chain;
    bw_chain_read_header(&chain, tables, N_FEATURES);
    bw_channels_reset(work);
    ((memory *)work)->started = 0;
    bw_chain_reset(&chain, work + MEMORY_WORDS);
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state) {
    if (!bw_channels_take(work, given->kind, given->value)) {
        return 0;
    }
    int32_t features[N_FEATURES];
    features[HEART] = bw_channels_past(work, BW_HEART, 0);
    features[HEART_CHANGE] = bw_channels_change(work, BW_HEART, HEART_LAG_S);
    features[HEART_DROP] = bw_channels_drop(work, BW_HEART);
    features[BREATH] = bw_channels_past(work, BW_BREATH, 0);
    features[BREATH_CHANGE] = bw_channels_change(work, BW_BREATH, BREATH_LAG_S);
    features[OXYGEN_CHANGE] = bw_channels_change(work, BW_OXYGEN, OXYGEN_LAG_S);
    features[OXYGEN_DROP] = bw_channels_drop(work, BW_OXYGEN);

    bw_chain chain;
    bw_chain_read_header(&chain, tables, N_FEATURES);
    const bw_word *own = tables + chain.header_words;
    memory *kept = (memory *)work;
    const int32_t odds =
        bw_chain_step(&chain, own + BANK, features, !kept->started, work + MEMORY_WORDS, state);
    *score = bw_chain_saturated(odds) - own[THRESHOLD];
    kept->started = 1;
    return 1;
}

const bw_detector bw_vitals_detector = {
    .method = BW_METHOD_VITALS,
    .input = BW_TAKES_INTERVALS,
    .alarm = BW_BRADYCARDIA,
    .side_inputs = BW_CHANNEL_INPUTS,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
