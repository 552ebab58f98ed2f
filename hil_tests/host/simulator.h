/* What simulator.c and the model of a chip ask of each other. Times are in nanoseconds.
 *
 * A model is written from the chip's documents, and stops the program at any use that they forbid.
 * It shows that the firmware follows this reading of them, not that the reading is right. */
#ifndef HOST_SIMULATOR_H
#define HOST_SIMULATOR_H

#include <stdint.h>

#define US UINT64_C(1000)
#define MS (1000 * US)
#define SECOND (1000 * MS)
#define NEVER UINT64_MAX
#define BYTE_TIME (10 * SECOND / 115200)

#define FLASH_BYTES (512u * 1024u)

/* The parts that draw current, as bits. simulator.c counts the time for which each is on. */
enum { CRYSTAL = 1, UART = 2, FAST_TIMER = 4, CONVERTER = 8, FAST_CLOCK = 16 };

extern uint64_t now;
extern enum last_reset { BY_POWER, BY_WATCHDOG, BY_LOCKUP } last_reset;
extern int is_pressed, has_slow_clock, clocks_are_dead;
extern unsigned supply_mv;
extern enum flash_lock { OBEYS, LEFT_OPEN, STUCK } flash_lock;
extern uint32_t *flash; /* aligned to its size */
extern uint32_t peripherals[], nrf51_gpio[], system_control[];

/* A register, without any effect. */
#define CELL(address)                                                 \
    (*((address) >= 0xE000E000u   ? &system_control[(address) % 0x1000u / 4u] \
       : (address) >= 0x50000000u ? &nrf51_gpio[(address) % 0x1000u / 4u]     \
                                  : &peripherals[(address) % 0x40000u / 4u]))

void require(int condition, const char *rule);
uint32_t read_ecg(unsigned bits);
void send_to_host(uint8_t byte);
void show_pins(unsigned alarm, unsigned fault, unsigned sound);
void stall(uint64_t time); /* the core stands still, and takes no interrupt */
void bite_at(uint64_t time); /* when the watchdog will reset the board */

void chip_power_on(void);
void chip_update(void); /* reacts to what was written, and to the time */
void chip_before_use(uint32_t address);
void chip_program(void *at, uint32_t value, unsigned n_bytes);
void chip_receive(uint8_t byte);
void chip_sleep(int is_asleep);
uint64_t chip_next_event(void);
uint64_t chip_interrupt_lines(void);
void chip_interrupt(unsigned number);
unsigned chip_parts_on(void);

#endif
