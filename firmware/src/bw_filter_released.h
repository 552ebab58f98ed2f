/* The filter's layouts of versions 1 and 2, which released model files and boards still hold.
 * docs/spec/filter-released.md specifies both. What they compute must never change.
 *
 * An interval's level is its log2 in Q10 octaves, from 0 to under 12288. Every feature is a level,
 * a difference of levels or less, so none passes BW_CHAIN_FEATURE_LIMIT. */
#ifndef BW_FILTER_RELEASED_H
#define BW_FILTER_RELEASED_H

#include "bw_chain.h"

#define BW_FILTER_VERSION_2_MARK 0 /* its first word; version 1 begins with its count of states */

#define BW_FILTER_WARM_UP_STEPS 3 /* of three intervals, one extra beat leaves one whole */
#define BW_FILTER_LARGE_PULL 256  /* the most that a short interval counts for in the baseline */

enum {
    BW_FILTER_LEVEL, BW_FILTER_CHANGE, BW_FILTER_PREVIOUS_CHANGE, BW_FILTER_TREND, BW_FILTER_EXCESS,
    BW_FILTER_ROUGHNESS, BW_FILTER_LAST_LEVEL, BW_FILTER_BASIC_FEATURES
};

typedef struct {
    int32_t kind;                /* of the intervals so far */
    int32_t steps;               /* stops counting after the warm-up */
    int32_t last, second, third; /* the latest levels */
    int32_t baseline_x32, roughness_x8;
} bw_filter_memory;

/* The parts of a bw_detector for each layout. */
int32_t bw_filter_version_1_work_words(const bw_word *tables, uint32_t n_words);
void bw_filter_version_1_reset(const bw_word *tables, int32_t *work);
int bw_filter_version_1_step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                             int32_t *score, uint16_t *state);

int32_t bw_filter_version_2_work_words(const bw_word *tables, uint32_t n_words);
void bw_filter_version_2_reset(const bw_word *tables, int32_t *work);
int bw_filter_version_2_step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                             int32_t *score, uint16_t *state);

/* Takes an interval's level, and writes the basic features. */
void bw_filter_measure(bw_filter_memory *past, int32_t level, int32_t max_baseline,
                       int32_t pull_down, int32_t *features);

/* Whether these words are a threshold in Q8 nats, and then settings that are not negative. */
int bw_filter_settings_valid(const bw_word *settings, int32_t n_words);

#endif
