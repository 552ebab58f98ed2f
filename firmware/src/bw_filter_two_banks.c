/* The filter as version 1 wrote it, and the detector that takes either layout. A program that
 * holds one newer filter does not link this file. */
#include "bw_filter.h"
#include "bw_log.h"

/* The words: the chain's header, then for beats and again for rates these settings and a bank. */
enum { THRESHOLD, MAX_CHANGE, MIN_EXCESS, MAX_BASELINE, SETTINGS_WORDS };

#define MEMORY_WORDS BW_WORDS_OF(bw_filter_memory) /* the chain's `alpha` follows them */

/* Two banks begin with their count of states. */
static int has_one_bank(const bw_word *tables) { return tables[0] == 0; }

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    bw_chain chain;
    if (n_words > 0 && has_one_bank(tables)) {
        return bw_filter_work_words(tables, n_words);
    }
    if (!bw_chain_header_valid(tables, BW_FILTER_BASIC_FEATURES, n_words)) {
        return BW_ERR_MODEL;
    }
    bw_chain_read_header(&chain, tables, BW_FILTER_BASIC_FEATURES);
    const int32_t part_words = SETTINGS_WORDS + bw_chain_bank_words(&chain);
    if (n_words != (uint32_t)(chain.header_words + 2 * part_words)) {
        return BW_ERR_MODEL;
    }
    for (const bw_word *part = tables + chain.header_words; part < tables + n_words;
         part += part_words) {
        if (!bw_filter_settings_valid(part, SETTINGS_WORDS) ||
            !bw_chain_bank_valid(&chain, part + SETTINGS_WORDS)) {
            return BW_ERR_MODEL;
        }
    }
    return MEMORY_WORDS + chain.n_slots;
}

static void reset(const bw_word *tables, int32_t *work) {
    bw_chain chain;
    if (has_one_bank(tables)) {
        bw_filter_reset(tables, work);
        return;
    }
    bw_chain_read_header(&chain, tables, BW_FILTER_BASIC_FEATURES);
    bw_zero(work, sizeof(bw_filter_memory));
    bw_chain_reset(&chain, work + MEMORY_WORDS);
}

BW_NOINLINE static int step_two_banks(const bw_word *tables, int32_t *work, int32_t kind,
                                      int32_t interval_ms, int32_t *score, uint16_t *state) {
    bw_filter_memory *past = (bw_filter_memory *)work;
    bw_chain chain;
    int32_t features[BW_FILTER_BASIC_FEATURES];
    if (kind == BW_TICK) {
        return 0;
    }
    if (kind != past->kind) {
        reset(tables, work);
        past->kind = kind;
    }
    bw_chain_read_header(&chain, tables, BW_FILTER_BASIC_FEATURES);
    const bw_word *settings =
        tables + chain.header_words +
        (kind == BW_RATE ? SETTINGS_WORDS + bw_chain_bank_words(&chain) : 0);
    const int32_t level = bw_octaves(interval_ms);
    bw_filter_measure(past, level, settings[MAX_BASELINE], BW_FILTER_LARGE_PULL, features);
    const int32_t odds = bw_chain_step(&chain, settings + SETTINGS_WORDS, features,
                                       past->steps == 1, work + MEMORY_WORDS, state);
    const int may_vote = past->steps > BW_FILTER_WARM_UP_STEPS &&
                         features[BW_FILTER_CHANGE] <= settings[MAX_CHANGE] &&
                         features[BW_FILTER_EXCESS] >= settings[MIN_EXCESS];
    *score = (may_vote ? bw_chain_saturated(odds) : -BW_CHAIN_SCORE_LIMIT) - settings[THRESHOLD];
    return 1;
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                int32_t *score, uint16_t *state) {
    if (has_one_bank(tables)) {
        return bw_filter_step(tables, work, given, score, state);
    }
    return step_two_banks(tables, work, given->kind, given->value, score, state);
}

const bw_detector bw_filter_detector = {
    .method = BW_METHOD_FILTER,
    .alarm = BW_BRADYCARDIA,
    .side_inputs = 0,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
