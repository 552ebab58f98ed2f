/* All that the application asks of a board. docs/architecture.md shows how to add one. */
#ifndef BW_BOARD_H
#define BW_BOARD_H

#include <stdint.h>

/* Why the board last started. */
#define BW_RESET_POWER 0 /* power-on or the reset pin */
#define BW_RESET_WATCHDOG 1
#define BW_RESET_FAULT 2 /* a processor exception, or the lock-up that a second one causes */

/* The output pins. All are high from bw_board_init until monitoring starts. */
#define BW_PIN_ALARM 1u /* someone must come at once: for the patient, or for a fault */
#define BW_PIN_FAULT 2u /* the patient is not being monitored */
#define BW_PIN_SOUND 4u /* the buzzer is on */

#define BW_N_SLOTS 2
#define BW_BAUD 115200u

/* Written per board, in boards/NAME/board.c. */

/* Starts the UART, the timer and the watchdog. */
void bw_board_init(void);

/* The next byte from the UART, or -1 if none is waiting. */
int bw_board_read(void);

/* Waits until the UART has taken the byte. */
void bw_board_write(uint8_t byte);

/* A 32-bit timer that counts up for as long as the board is awake. */
uint32_t bw_board_ticks(void);
extern const uint32_t bw_board_ticks_per_s;

/* The instructions that QEMU executes in `ticks`. Meaningless on silicon. */
uint32_t bw_board_instructions(uint32_t ticks);

/* Restarts the watchdog, if there is one. */
void bw_board_feed_watchdog(void);

/* Sleeps, while nothing is monitored, until a byte is at the UART or the watchdog needs feeding. It
 * may return sooner. Polling would do, but it slows QEMU down. */
void bw_board_await_byte(void);

/* Flash. A board whose slots and log are in RAM takes these from boards/common/ram_flash.c. */

/* The size of a page of the log: 1 kB or more. */
extern const uint32_t bw_board_page_words;

/* Erases the pages that hold `n_words` from the start of a slot or of a page of the log, and feeds
 * the watchdog. It may hold up interrupts. */
void bw_board_erase(const uint32_t *from, uint32_t n_words);

/* Writes one erased word. */
void bw_board_program(const uint32_t *at, uint32_t word);

/* Monitoring alone. A board without an ADC takes these from boards/common/no_adc.c. */

/* Has an interrupt call bw_on_sample, as near to `rate_hz` as the board's clock allows. Returns the
 * rate that it will have, or 0 if there is no ADC. */
uint32_t bw_board_start_sampling(uint32_t rate_hz);

void bw_board_stop_sampling(void);

/* Sleeps until `*count`, which bw_on_sample raises, has reached `until`, or a byte is at the UART.
 * It may return sooner. */
void bw_board_sleep(const volatile uint32_t *count, uint32_t until);

/* Called after each block of samples. With `stay_awake` the UART and the timer run; without it the
 * board dozes, with all turned off that sampling does not need. */
void bw_board_manage_power(int stay_awake);

/* Whether the board dozes and a host has since sent it something, which is lost. */
int bw_board_is_called(void);

/* Whether the button that silences is down. */
int bw_board_is_pressed(void);

/* Whether the supply is, at this moment, so low that it will soon fail. */
int bw_board_is_supply_low(void);

/* Sets the BW_PIN_ bits in `pins` high and the others low. */
void bw_board_set_pins(uint8_t pins);

/* Written by the application. */
void bw_on_sample(int16_t sample);

/* Shared by the boards, in boards/common/runtime.c. */

uint8_t bw_board_reset_cause(void);

/* The most stack used since reset, in bytes. */
uint32_t bw_board_stack_used(void);

/* The start of slot 0 or 1, and the size of each. */
const uint32_t *bw_board_slot(int index);
uint32_t bw_board_slot_words(void);

/* The start of the log's flash, and its size: two pages, and 2 kB more in whole pages, at least. */
const uint32_t *bw_board_log(void);
uint32_t bw_board_log_words(void);

#endif
