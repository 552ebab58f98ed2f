/* The detector that takes a filter of any layout, for a program that is given its model while it runs.
 * An export names the parts of its own layout instead, and links no other. */
#include "bw_filter.h"
#include "bw_filter_released.h"

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    if (n_words == 0) {
        return BW_ERR_MODEL;
    }
    switch (tables[0]) {
    case BW_FILTER_MARK: return bw_filter_work_words(tables, n_words);
    case BW_FILTER_VERSION_2_MARK: return bw_filter_version_2_work_words(tables, n_words);
    default: return bw_filter_version_1_work_words(tables, n_words);
    }
}

static void reset(const bw_word *tables, int32_t *work) {
    switch (tables[0]) {
    case BW_FILTER_MARK: bw_filter_reset(tables, work); break;
    case BW_FILTER_VERSION_2_MARK: bw_filter_version_2_reset(tables, work); break;
    default: bw_filter_version_1_reset(tables, work); break;
    }
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                int32_t *score, uint16_t *state) {
    switch (tables[0]) {
    case BW_FILTER_MARK: return bw_filter_step(tables, work, given, score, state);
    case BW_FILTER_VERSION_2_MARK: return bw_filter_version_2_step(tables, work, given, score, state);
    default: return bw_filter_version_1_step(tables, work, given, score, state);
    }
}

const bw_detector bw_filter_detector = {
    .method = BW_METHOD_FILTER,
    .input = BW_TAKES_INTERVALS,
    .alarm = BW_BRADYCARDIA,
    .side_inputs = 0,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
