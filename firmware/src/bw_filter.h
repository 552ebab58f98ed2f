/* The streaming semi-Markov filter, on its own words `t`. docs/filter.md specifies it. */
#ifndef BW_FILTER_H
#define BW_FILTER_H

#include <stdint.h>

/* Checks every word. Returns the size of the work area in int32_t, or BW_ERR_MODEL.
 * On words that pass, no input can overflow or reach outside `t` and the work area. */
int32_t bw_filter_work_words(const int32_t *t, uint32_t n_words);

/* Forgets all input. */
void bw_filter_reset(const int32_t *t, int32_t *work);

/* Advances by one BW_BEAT or BW_RATE of 1 to 3999 ms and returns 1; returns 0 for a BW_TICK.
 * `score` is the log-odds of an episode less the threshold, in Q8 nats. */
int bw_filter_step(const int32_t *t, int32_t *work, int32_t kind, int32_t interval_ms,
                   int32_t *score, uint16_t *state);

#endif
