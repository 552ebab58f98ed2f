/* The filter as version 1 wrote it, with two banks of tables. A newer filter does not link this. */
#include "bw_filter_released.h"

#include "bw_log.h"

/* The words: the chain's header, then for beats and again for rates these settings and a bank. */
enum { THRESHOLD, MAX_CHANGE, MIN_EXCESS, MAX_BASELINE, SETTINGS_WORDS };

#define MEMORY_WORDS BW_WORDS_OF(bw_filter_memory) /* the chain's `alpha` follows them */

int32_t bw_filter_version_1_work_words(const bw_word *tables, uint32_t n_words) {
    bw_chain chain;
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

void bw_filter_version_1_reset(const bw_word *tables, int32_t *work) {
    bw_chain chain;
    bw_chain_read_header(&chain, tables, BW_FILTER_BASIC_FEATURES);
    bw_zero(work, sizeof(bw_filter_memory));
    bw_chain_reset(&chain, work + MEMORY_WORDS);
}

int bw_filter_version_1_step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                             int32_t *score, uint16_t *state) {
    const int32_t kind = given->kind, interval_ms = given->value;
    bw_filter_memory *past = (bw_filter_memory *)work;
    bw_chain chain;
    int32_t features[BW_FILTER_BASIC_FEATURES];
    if (kind == BW_TICK) {
        return 0;
    }
    if (kind != past->kind) {
        bw_filter_version_1_reset(tables, work);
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
