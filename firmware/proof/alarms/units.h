/* The contracts of bw_units.h and bw_units.c. */
#include "agreement.h"

/*@ assigns \nothing;
    ensures \result == saturated(duration_ms); */
static inline uint16_t bw_saturated_ms(uint32_t duration_ms);

/*@ assigns \nothing;
    ensures \result == saturated(duration_ms + elapsed_ms); */
uint16_t bw_later(uint16_t duration_ms, uint16_t elapsed_ms);

/*@ assigns \nothing;
    ensures \result == \max(a_ms, b_ms); */
static inline uint16_t bw_longer(uint16_t a_ms, uint16_t b_ms);

/*@ assigns \nothing;
    ensures \result != 0 <==> is_under(bpm, interval_ms); */
static inline int bw_is_under(uint16_t bpm, uint16_t interval_ms);

/*@ assigns \nothing;
    ensures \result != 0 <==> rate_is_under(bpm, interval_ms); */
static inline int bw_rate_is_under(uint16_t bpm, uint16_t interval_ms);

/*@ assigns \nothing; */
uint16_t bw_reciprocal(uint16_t value);

/*@ assigns \nothing; */
uint16_t bw_quotient(uint32_t dividend, uint16_t divisor);
