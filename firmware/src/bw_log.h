/* Log-domain arithmetic. Every value is in Q8 nats. */
#ifndef BW_LOG_H
#define BW_LOG_H

#include <stdint.h>

/* The logarithm of zero. Three of them still add up within int32_t. */
#define BW_LOG_ZERO (-(INT32_C(1) << 28))

#define BW_LOG_ADD_SHIFT 3
#define BW_LOG_ADD_SIZE 200
#define BW_LOG_ADD_REACH (BW_LOG_ADD_SIZE << BW_LOG_ADD_SHIFT)

extern const uint8_t bw_log_add_table[BW_LOG_ADD_SIZE];

/* log(exp(a) + exp(b)), within 0.01 nats. Commutative, not associative. |a - b| must fit. */
static inline int32_t bw_log_add(int32_t a, int32_t b) {
    const int32_t larger = a > b ? a : b;
    const int32_t gap = a > b ? a - b : b - a;
    return gap < BW_LOG_ADD_REACH ? larger + bw_log_add_table[gap >> BW_LOG_ADD_SHIFT] : larger;
}

static inline int32_t bw_clamp(int32_t value, int32_t lowest, int32_t highest) {
    return value < lowest ? lowest : value > highest ? highest : value;
}

#endif
