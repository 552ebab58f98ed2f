/* Whether a channel's samples come as they should. A link can lose samples without saying so, and a
 * driver can hand over the same stale buffers for ever. Or its samples may wrap around.
 * Each would pass for a healthy heart. */
#ifndef BW_SUPPLY_H
#define BW_SUPPLY_H

#include "bradywatch_watch.h"

/* Sets the time that an update's samples covered against the time that passed for the caller, and
 * decides `is_starved`. */
void bw_pace_note(bw_pace *pace, uint16_t elapsed_ms, uint32_t sampled_ms, int has_arrived);

/* Whether 16-bit samples leap across most of their range, as those that were cast from more bits do.
 * `count` is at least 1. */
int bw_samples_wrap(int16_t before, const int16_t *samples, size_t count, uint16_t rate_hz);

/* Takes a block of at least one sample, and counts `n_repeated` up to `enough`. */
void bw_repeats_note(bw_repeats *repeats, const bw_data *data, uint16_t enough);

#endif
