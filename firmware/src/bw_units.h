/* Durations and heart rates. docs/spec/alarms.md specifies each rounding. */
#ifndef BW_UNITS_H
#define BW_UNITS_H

#include <stdint.h>

#define BW_MINUTE_MS UINT32_C(60000)
#define BW_LONGEST_MS UINT16_MAX /* a duration stops growing here */

/* No heart beats faster than 350 bpm, so an interval under this comes from a fault. */
#define BW_SHORTEST_INTERVAL_MS 171u

/* Rounded down. The quotient must fit, and the divisor is not 0. */
uint16_t bw_quotient(uint32_t dividend, uint16_t divisor);

/* An interval in ms as a rate in bpm, or the reverse, rounded to nearest. At least 1. */
uint16_t bw_reciprocal(uint16_t value);

static inline uint16_t bw_saturated_ms(uint32_t duration_ms) {
    return duration_ms < BW_LONGEST_MS ? (uint16_t)duration_ms : (uint16_t)BW_LONGEST_MS;
}

/* `duration_ms`, once `elapsed_ms` more have passed. */
uint16_t bw_later(uint16_t duration_ms, uint16_t elapsed_ms);

static inline uint16_t bw_longer(uint16_t a_ms, uint16_t b_ms) { return a_ms > b_ms ? a_ms : b_ms; }

/* Whether the rate of an interval is under `bpm`. */
static inline int bw_is_under(uint16_t bpm, uint16_t interval_ms) {
    return (uint32_t)interval_ms * bpm > BW_MINUTE_MS;
}

/* The same for a monitor's rate. That was rounded to whole ms, so half a ms comes off it, and a
 * rate of exactly `bpm` is not under it. */
static inline int bw_rate_is_under(uint16_t bpm, uint16_t interval_ms) {
    return (uint32_t)interval_ms * bpm > BW_MINUTE_MS + bpm / 2u;
}

#endif
