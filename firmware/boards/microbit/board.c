/* BBC micro:bit v1: an nRF51822 (Cortex-M0, 16 MHz). Registers carry Nordic's names. */
#include "board.h"
#include "runtime.h"

#define CLOCK_TASKS_HFCLKSTART BW_REGISTER(0x40000000u)
#define CLOCK_EVENTS_HFCLKSTARTED BW_REGISTER(0x40000100u)
#define POWER_RESETREAS BW_REGISTER(0x40000400u)
#define RESETREAS_DOG 2u

#define UART_TASKS_STARTRX BW_REGISTER(0x40002000u)
#define UART_TASKS_STARTTX BW_REGISTER(0x40002008u)
#define UART_EVENTS_RXDRDY BW_REGISTER(0x40002108u)
#define UART_EVENTS_TXDRDY BW_REGISTER(0x4000211Cu)
#define UART_ENABLE BW_REGISTER(0x40002500u)
#define UART_PSELTXD BW_REGISTER(0x4000250Cu)
#define UART_PSELRXD BW_REGISTER(0x40002514u)
#define UART_RXD BW_REGISTER(0x40002518u)
#define UART_TXD BW_REGISTER(0x4000251Cu)
#define UART_BAUDRATE BW_REGISTER(0x40002524u)
#define UART_ENABLED 4u
#define BAUD_115200 0x01D7E000u

/* The nRF51 has no SysTick, though QEMU gives it one. */
#define TIMER0_TASKS_START BW_REGISTER(0x40008000u)
#define TIMER0_TASKS_CAPTURE0 BW_REGISTER(0x40008040u)
#define TIMER0_BITMODE BW_REGISTER(0x40008508u)
#define TIMER0_PRESCALER BW_REGISTER(0x40008510u)
#define TIMER0_CC0 BW_REGISTER(0x40008540u)
#define BITMODE_32 3u

#define WDT_TASKS_START BW_REGISTER(0x40010000u)
#define WDT_CRV BW_REGISTER(0x40010504u)
#define WDT_RR0 BW_REGISTER(0x40010600u)
#define WDT_RELOAD 0x6E524635u
#define WDT_TWO_SECONDS (2u * 32768u)

#define GPIO_OUTSET BW_REGISTER(0x50000508u)
#define GPIO_PIN_CNF(pin) BW_REGISTER(0x50000700u + 4u * (pin))
#define PIN_INPUT 0u
#define PIN_OUTPUT 3u

/* The pins that lead to the USB interface chip. */
#define TX_PIN 24u
#define RX_PIN 25u

void bw_board_init(void) {
    const uint32_t reasons = POWER_RESETREAS;

    POWER_RESETREAS = reasons; /* the bits add up over resets until written back */
    if (reasons & RESETREAS_DOG) {
        bw_runtime_set_reset_cause(BW_RESET_WATCHDOG);
    }

    CLOCK_TASKS_HFCLKSTART = 1; /* the UART needs the crystal's accuracy */
    while (!CLOCK_EVENTS_HFCLKSTARTED) {
    }

    GPIO_OUTSET = 1u << TX_PIN;
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_INPUT;
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = BAUD_115200;
    UART_ENABLE = UART_ENABLED;
    UART_TASKS_STARTTX = 1;
    UART_TASKS_STARTRX = 1;

    TIMER0_BITMODE = BITMODE_32;
    TIMER0_PRESCALER = 0;
    TIMER0_TASKS_START = 1;

    WDT_CRV = WDT_TWO_SECONDS;
    WDT_TASKS_START = 1;
}

int bw_board_read(void) {
    if (!UART_EVENTS_RXDRDY) {
        return -1;
    }
    UART_EVENTS_RXDRDY = 0; /* first, because reading RXD raises it again for the next byte */
    return (int)(UART_RXD & 0xFFu);
}

void bw_board_write(uint8_t byte) {
    UART_EVENTS_TXDRDY = 0;
    UART_TXD = byte;
    while (!UART_EVENTS_TXDRDY) {
    }
}

uint32_t bw_board_ticks(void) {
    TIMER0_TASKS_CAPTURE0 = 1;
    return TIMER0_CC0;
}

/* A tick is 62.5 ns and an instruction 256 ns: 125/512, rounded, in halves that cannot overflow. */
uint32_t bw_board_instructions(uint32_t ticks) {
    return ticks / 512u * 125u + (ticks % 512u * 125u + 256u) / 512u;
}

void bw_board_feed_watchdog(void) { WDT_RR0 = WDT_RELOAD; }
