/* What the parts of the watch share. Each source of beats has its own `take`, and its own clock. */
#ifndef BW_WATCH_H
#define BW_WATCH_H

#include "bradywatch_watch.h"
#include "bw_monitor.h"

/* No update works through a longer silence than the longest loss time, whatever it is told. */
#define BW_LONGEST_SILENCE_MS BW_MAX_LOSS_MS

/* Whether one time is before another, on a clock that wraps. */
static inline int bw_is_before(uint32_t a_ms, uint32_t b_ms) { return a_ms - b_ms > INT32_MAX; }

/* Gives the monitor one input. During a fault, what would vouch for the heart becomes a gap. */
void bw_watch_push(bw_watch *watch, uint32_t time_ms, uint16_t kind, uint16_t value);

/* Gives the monitor the update's rate, if it has one. */
void bw_watch_push_rate(bw_watch *watch, uint32_t time_ms, const bw_data *data);

/* Sets the fault, or BW_REASON_NONE. A lead that is off comes before any other. */
void bw_watch_set_fault(bw_watch *watch, uint8_t fault);

/* Notes the caller's time, and returns how much has passed since the last update. */
uint16_t bw_watch_elapsed_ms(bw_watch *watch, uint32_t now_ms);

uint16_t bw_watch_take_beats(bw_watch *watch, uint32_t now_ms, const bw_data *data);
uint16_t bw_watch_take_ecg(bw_watch *watch, uint32_t now_ms, const bw_data *data);

#endif
