#include "bw_units.h"

#define QUOTIENT_BITS 16

/* Long division, bit by bit: a Cortex-M0 has no instruction for it, and the compiler's is large. */
uint16_t bw_quotient(uint32_t dividend, uint16_t divisor) {
    uint32_t quotient = 0;
#ifdef BW_CONTRACTS
    /*@ loop invariant -1 <= bit < QUOTIENT_BITS;
        loop assigns bit, quotient, dividend;
        loop variant bit; */
#endif
    for (int bit = QUOTIENT_BITS - 1; bit >= 0; bit--) {
        quotient <<= 1;
        if (dividend >> bit >= divisor) {
            dividend -= (uint32_t)divisor << bit;
            quotient++;
        }
    }
    return (uint16_t)(quotient & UINT16_MAX);
}

uint16_t bw_reciprocal(uint16_t value) { return bw_quotient(BW_MINUTE_MS + value / 2u, value); }

uint16_t bw_later(uint16_t duration_ms, uint16_t elapsed_ms) {
    return bw_saturated_ms((uint32_t)duration_ms + elapsed_ms);
}
