/* The sampling rates that a watch crystal's frequency can be divided into. */
#ifndef BW_SAMPLE_CLOCK_H
#define BW_SAMPLE_CLOCK_H

#include "bradywatch_ecg.h"

static inline uint32_t bw_rounded_quotient(uint32_t dividend, uint32_t divisor) {
    return (dividend + divisor / 2u) / divisor;
}

/* The divider of `clock_hz` that comes nearest to `rate_hz`, within the front end's range. */
static inline uint32_t bw_sample_divider(uint32_t clock_hz, uint32_t rate_hz) {
    const uint32_t divider = bw_rounded_quotient(clock_hz, rate_hz);
    const int is_too_fast = clock_hz / divider >= BW_ECG_MAX_HZ;

    return is_too_fast ? divider + 1u : divider;
}

#endif
