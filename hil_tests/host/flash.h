/* Flash on the host, which aborts on any use that real flash would not bear. */
#ifndef HOST_FLASH_H
#define HOST_FLASH_H

#include <stdint.h>

/* The power fails in the course of this erase or write; they count from 1. A random part of the
 * bits that it would have changed does change, and nothing after it while `host_power_is_off`. */
extern long host_power_fails_in;
extern int host_power_is_off;

void host_erase_page(uint32_t *page, uint32_t n_words);
void host_program(uint32_t *at, uint32_t word);
void host_program_byte(uint8_t *at, uint8_t byte);

/* plain_flash.c gives the flash functions of board.h on these, without a chip in between. */
#define HOST_PAGE_WORDS 256u
#define HOST_SLOT_WORDS 8192u
#define HOST_LOG_PAGES 4u

extern uint32_t host_slots[2][HOST_SLOT_WORDS], host_log[HOST_LOG_PAGES * HOST_PAGE_WORDS];

#endif
