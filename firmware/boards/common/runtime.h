/* What stands in for a C library's start-up code on every board. */
#ifndef BW_RUNTIME_H
#define BW_RUNTIME_H

#include <stdint.h>

/* A memory-mapped register, and one byte of flash. The tests on the host bring their own. */
#ifndef BW_REGISTER
#define BW_REGISTER(address) (*(volatile uint32_t *)(address))
#define BW_BYTE(address) (*(volatile uint8_t *)(address))
#endif

/* The instructions that QEMU executes in `ticks` of a timer, at `instructions` for every
 * `per_ticks`. Rounded, and in two parts so that no product overflows. */
static inline uint32_t bw_scale_ticks(uint32_t ticks, uint32_t instructions, uint32_t per_ticks) {
    return ticks / per_ticks * instructions +
           (ticks % per_ticks * instructions + per_ticks / 2u) / per_ticks;
}

/* Sets up RAM and calls main. The stack pointer must be at bw_stack_top. */
void bw_runtime_start(void);

/* Leaves a BW_RESET_ code for the next start to find. */
void bw_runtime_note_reset(uint8_t cause);

/* Sets this start's BW_RESET_ code, for a board whose hardware records it. */
void bw_runtime_set_reset_cause(uint8_t cause);

#endif
