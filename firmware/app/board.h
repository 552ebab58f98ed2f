/* All that the application asks of a board. docs/boards.md shows how to add one. */
#ifndef BW_BOARD_H
#define BW_BOARD_H

#include <stdint.h>

/* Why the board last started. */
#define BW_RESET_POWER 0 /* power-on or the reset pin */
#define BW_RESET_WATCHDOG 1
#define BW_RESET_FAULT 2 /* a processor exception */

/* Written per board, in boards/NAME/board.c. */

/* Starts the UART, the timer and the watchdog. */
void bw_board_init(void);

/* The next byte from the UART, or -1 if none is waiting. */
int bw_board_read(void);

/* Waits until the UART has taken the byte. */
void bw_board_write(uint8_t byte);

/* A free-running 32-bit timer that counts up. */
uint32_t bw_board_ticks(void);

/* The instructions that QEMU executes in `ticks`. Meaningless on silicon. */
uint32_t bw_board_instructions(uint32_t ticks);

/* Restarts the watchdog, if there is one. */
void bw_board_feed_watchdog(void);

/* Shared by the boards, in boards/common/runtime.c. */

uint8_t bw_board_reset_cause(void);

/* The most stack used since reset, in bytes. */
uint32_t bw_board_stack_used(void);

#endif
