/* Comes before all else in a simulated board's sources, in place of boards/common/core.h. */
#ifndef BW_CORE_H
#define BW_CORE_H

#include <stdint.h>

/* Each use lets time pass, and the chip react to the use before. */
volatile uint32_t *host_register(uintptr_t address);
#define BW_REGISTER(address) (*host_register(address))
volatile uint8_t *host_byte(uintptr_t address);
#define BW_BYTE(address) (*host_byte(address))

#define BW_INTERRUPT_VECTORS

static inline void bw_finish_writes(void) {}
void bw_mask_interrupts(void);
void bw_unmask_interrupts(void);
void bw_wait_for_interrupt(void);
void bw_sleep_until_reached(const volatile uint32_t *count, const volatile uint32_t *until);

#endif
