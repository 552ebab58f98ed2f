/* BBC micro:bit v1: an nRF51822 (Cortex-M0, 16 MHz). */
#include "board.h"
#include "cortex_m.h"
#include "nrf51.h"
#include "pins.h"

#define WATCHDOG_S 2u
#define FEEDS_PER_S 8u /* the slowest that an RTC ticks */

/* A tick is 62.5 ns, and an emulated instruction 256 ns. */
#define INSTRUCTIONS 125u
#define PER_TICKS 512u

/* Nordic gives no time in which the comparator answers. These reads take about 10 us. */
#define READS_TO_COMPARE 24u

const uint32_t bw_board_ticks_per_s = HFCLK_HZ;

void bw_board_init(void) {
    const uint32_t reasons = POWER_RESETREAS;

    POWER_RESETREAS = reasons; /* the bits add up over resets until written back */
    if (reasons & POWER_RESETREAS_DOG_DETECTED) {
        bw_runtime_set_reset_cause(BW_RESET_WATCHDOG);
    } else if (reasons & POWER_RESETREAS_LOCKUP_DETECTED) {
        /* The fault's handler could not run, as after a stack overflow, and so left no note. */
        bw_runtime_set_reset_cause(BW_RESET_FAULT);
    }

    /* These come first, so that a crystal which never starts is signalled. */
    GPIO_OUTSET = 1u << ALARM_PIN | 1u << FAULT_PIN | 1u << SOUND_PIN | 1u << TX_PIN;
    GPIO_PIN_CNF(ALARM_PIN) = GPIO_PIN_CNF_DIR_OUTPUT;
    GPIO_PIN_CNF(FAULT_PIN) = GPIO_PIN_CNF_DIR_OUTPUT;
    GPIO_PIN_CNF(SOUND_PIN) = GPIO_PIN_CNF_DIR_OUTPUT;
    GPIO_PIN_CNF(TX_PIN) = GPIO_PIN_CNF_DIR_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = GPIO_PIN_CNF_PULL_PULLUP | GPIO_PIN_CNF_SENSE_LOW;
    GPIO_PIN_CNF(BUTTON_PIN) = GPIO_PIN_CNF_DIR_INPUT;
    CLOCK_TASKS_LFCLKSTART = 1;      /* from the RC oscillator: the board has no watch crystal */
    WDT_CRV = WATCHDOG_S * LFCLK_HZ; /* by default it also runs while the core sleeps */
    WDT_TASKS_START = 1;
    RTC0_PRESCALER = LFCLK_HZ / FEEDS_PER_S - 1u;
    RTC0_INTENSET = RTC0_INTENSET_TICK_SET;
    RTC0_TASKS_START = 1;

    UART0_PSELTXD = TX_PIN;
    UART0_PSELRXD = RX_PIN;
    UART0_BAUDRATE = UART0_BAUDRATE_BAUDRATE_BAUD115200;

    /* The nRF51 has no SysTick, though QEMU gives it one. */
    TIMER0_BITMODE = TIMER0_BITMODE_BITMODE_32BIT;
    TIMER0_PRESCALER = 0;
    bw_board_manage_power(1);
}

int bw_board_read(void) {
    if (!UART0_EVENTS_RXDRDY) {
        return -1;
    }
    UART0_EVENTS_RXDRDY = 0; /* first, because reading RXD raises it again for the next byte */
    return (uint8_t)UART0_RXD;
}

void bw_board_write(uint8_t byte) {
    UART0_EVENTS_TXDRDY = 0;
    UART0_TXD = byte;
    while (!UART0_EVENTS_TXDRDY) {
    }
}

uint32_t bw_board_ticks(void) {
    TIMER0_TASKS_CAPTURE0 = 1;
    return TIMER0_CC0;
}

uint32_t bw_board_instructions(uint32_t ticks) {
    return bw_scale_ticks(ticks, INSTRUCTIONS, PER_TICKS);
}

void bw_board_feed_watchdog(void) { WDT_RR0 = WDT_RR0_RR_RELOAD; }

void bw_board_await_byte(void) {
    bw_await_either(UART0_IRQ, RTC0_IRQ);
    RTC0_EVENTS_TICK = 0;
}

int bw_board_is_pressed(void) { return !(GPIO_IN & 1u << BUTTON_PIN); }

/* Under 2.3 V; the chip runs down to 1.8 V. The comparator raises its event when it is enabled on a
 * supply that is low already. It is not left on, since it would then block all writes to flash. */
int bw_board_is_supply_low(void) {
    POWER_EVENTS_POFWARN = 0;
    if (POWER_EVENTS_POFWARN != 0) {
        return 0; /* QEMU has no comparator, and reads 1 from each of these registers */
    }
    POWER_POFCON = POWER_POFCON_POF_ENABLED | POWER_POFCON_THRESHOLD_V23;
    for (unsigned i = 0; i < READS_TO_COMPARE; i++) {
        (void)POWER_POFCON;
    }
    const int is_low = POWER_EVENTS_POFWARN != 0;

    POWER_POFCON = POWER_POFCON_POF_DISABLED;
    return is_low;
}

void bw_board_set_pins(uint8_t pins) {
    const uint32_t high = ((pins & BW_PIN_ALARM) ? 1u << ALARM_PIN : 0u) |
                          ((pins & BW_PIN_FAULT) ? 1u << FAULT_PIN : 0u) |
                          ((pins & BW_PIN_SOUND) ? 1u << SOUND_PIN : 0u);

    GPIO_OUTSET = high;
    GPIO_OUTCLR = high ^ (1u << ALARM_PIN | 1u << FAULT_PIN | 1u << SOUND_PIN);
}
