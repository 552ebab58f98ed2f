/* The streaming semi-Markov filter. docs/spec/filter.md specifies it. */
#ifndef BW_FILTER_H
#define BW_FILTER_H

#include "bw_detector.h"

#define BW_FILTER_MARK 1 /* the first word, which tells this layout from the released ones */

/* The parts of a bw_detector. */
int32_t bw_filter_work_words(const bw_word *tables, uint32_t n_words);
void bw_filter_reset(const bw_word *tables, int32_t *work);
int bw_filter_step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                   int32_t *score, uint16_t *state);

#endif
