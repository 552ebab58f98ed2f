/* A model of as much of an nRF51822 as the firmware uses. */
#include "../../firmware/boards/microbit/sampling.c" /* for its table of handlers */
#include "flash.h"
#include "pins.h"
#include "simulator.h"

#undef BW_REGISTER
#define BW_REGISTER CELL

#define CRYSTAL_START_TIME (800 * US)
#define CALIBRATION_TIME (17 * MS)
#define CONVERSION_TIME (68 * US)
#define ERASE_TIME (22300 * US)
#define WRITE_TIME (46 * US)
#define COMPARISON_TIME (5 * US) /* a guess: Nordic gives none */
#define PAGE_BYTES 1024u
#define FIFO_BYTES 6u
#define NO_BYTE 0x100u

static uint64_t crystal_at = NEVER, calibrated_at = NEVER, converted_at = NEVER, sent_at = NEVER;
static uint64_t timer0_since = NEVER, timer1_at = NEVER, tick_at = NEVER, rtc0_at = NEVER;
static double slow_hz; /* 0 until it is started */
static int receives, transmits, tick_interrupts, watches;
static uint32_t levels, n_in_fifo;
static uint8_t fifo[FIFO_BYTES];

/* Whether a task was triggered, or bits were written to a register that sets or clears them. */
static uint32_t taken(uint32_t *cell) {
    const uint32_t value = *cell;

    *cell = 0;
    return value;
}

static int is_due(uint64_t *at) {
    const int due = now >= *at;

    *at = due ? NEVER : *at;
    return due;
}

static uint64_t tick_time(uint32_t prescaler) { return (uint64_t)((prescaler + 1u) * 1e9 / slow_hz); }

static uint64_t timer1_time(void) { return ((uint64_t)TIMER1_CC0 << TIMER1_PRESCALER) * US / 16; }

static unsigned output(unsigned pin) { return GPIO_PIN_CNF(pin) & levels >> pin & 1u; }

void chip_power_on(void) {
    const uint32_t reasons[] = {[BY_POWER] = 0, [BY_WATCHDOG] = 1u << 1, [BY_LOCKUP] = 1u << 3};

    POWER_RESETREAS = reasons[last_reset];
    NVMC_READY = 1;
    UART0_TXD = NO_BYTE;
}

static void update_clocks(void) {
    if (taken(&CLOCK_TASKS_HFCLKSTART) && crystal_at == NEVER) {
        crystal_at = now + CRYSTAL_START_TIME;
    }
    if (taken(&CLOCK_TASKS_HFCLKSTOP)) {
        require(calibrated_at == NEVER, "the crystal runs until a calibration ends");
        crystal_at = NEVER;
    }
    CLOCK_HFCLKSTAT = now >= crystal_at;
    if (taken(&CLOCK_TASKS_LFCLKSTART)) {
        slow_hz = 1.02 * 32768;
    }
    if (taken(&CLOCK_TASKS_CAL)) {
        require(CLOCK_HFCLKSTAT && slow_hz > 0, "a calibration needs both oscillators");
        calibrated_at = now + CALIBRATION_TIME;
    }
    if (is_due(&calibrated_at)) {
        CLOCK_EVENTS_DONE = 1;
        slow_hz = 32768;
    }
    watches |= (int)taken(&WDT_TASKS_START) * 2;
    if (watches == 2 || (taken(&WDT_RR0) == 0x6E524635u && watches)) {
        watches = 1;
        bite_at(now + (WDT_CRV + 1u) * SECOND / 32768);
    }
}

static void raise_event(uint32_t *event) {
    *event = 1;
    if ((PPI_CHENSET & 1u) && PPI_CH0_EEP == ADDRESS_OF(*event)) {
        require(PPI_CH0_TEP == ADDRESS_OF(ADC_TASKS_START), "the only task of the PPI is the ADC's");
        ADC_TASKS_START = 1;
    }
}

static void update_timers(void) {
    if (taken(&TIMER0_TASKS_START) && timer0_since == NEVER) {
        timer0_since = now;
    }
    if (taken(&TIMER0_TASKS_CAPTURE0) && timer0_since != NEVER) {
        TIMER0_CC0 = (uint32_t)((now - timer0_since) * 16 / US >> TIMER0_PRESCALER);
    }
    timer0_since = taken(&TIMER0_TASKS_SHUTDOWN) ? NEVER : timer0_since;
    timer1_at = taken(&TIMER1_TASKS_START) ? now + timer1_time() : timer1_at;
    timer1_at = taken(&TIMER1_TASKS_SHUTDOWN) || clocks_are_dead ? NEVER : timer1_at;
    if (now >= timer1_at) {
        require(TIMER1_SHORTS == 1u && TIMER1_CC0 <= 0xFFFFu, "TIMER1 is periodic, in 16 bits");
        raise_event(&TIMER1_EVENTS_COMPARE0);
        timer1_at += timer1_time();
    }
    if (taken(&RTC1_TASKS_START) && tick_at == NEVER && slow_hz > 0 && has_slow_clock) {
        tick_at = now + tick_time(RTC1_PRESCALER);
    }
    tick_interrupts = (tick_interrupts || taken(&RTC1_INTENSET)) & !taken(&RTC1_INTENCLR);
    tick_at = clocks_are_dead ? NEVER : tick_at;
    if (now >= tick_at) {
        RTC1_COUNTER++;
        if (RTC1_EVTENSET & 1u) {
            raise_event(&RTC1_EVENTS_TICK);
        }
        tick_at += tick_time(RTC1_PRESCALER);
    }
    RTC0_EVENTS_TICK |= now >= rtc0_at;
    if (now >= rtc0_at || taken(&RTC0_TASKS_START)) {
        require(slow_hz > 0 && RTC0_PRESCALER <= 0xFFFu, "RTC0 has its clock, and 12 bits to divide it");
        rtc0_at = now + tick_time(RTC0_PRESCALER);
    }
}

static void update_uart(void) {
    receives = (receives | (int)taken(&UART0_TASKS_STARTRX)) & !taken(&UART0_TASKS_STOPRX);
    transmits = (transmits | (int)taken(&UART0_TASKS_STARTTX)) & !taken(&UART0_TASKS_STOPTX);
    if (UART0_TXD != NO_BYTE) {
        require(UART0_ENABLE == 4u && transmits && CLOCK_HFCLKSTAT && UART0_PSELTXD == TX_PIN,
                "sending needs the UART, its pin and the crystal");
        send_to_host((uint8_t)UART0_TXD);
        UART0_TXD = NO_BYTE;
        sent_at = now + BYTE_TIME;
    }
    UART0_EVENTS_TXDRDY |= (uint32_t)is_due(&sent_at);
}

/* The event comes when the comparator first finds the supply low. Flash is then not written. */
static int comparator_is_tripped;

static void update_comparator(void) {
    static uint64_t answers_at = NEVER;
    const unsigned threshold_mv = 2100u + 200u * (POWER_POFCON >> 1 & 3u);
    const int was_tripped = comparator_is_tripped;

    if (!(POWER_POFCON & 1u)) {
        answers_at = NEVER;
    } else if (answers_at == NEVER) {
        answers_at = now + COMPARISON_TIME;
    }
    comparator_is_tripped = now >= answers_at && supply_mv < threshold_mv;
    if (comparator_is_tripped && !was_tripped) {
        POWER_EVENTS_POFWARN = 1;
    }
}

void chip_update(void) {
    update_comparator();
    update_clocks();
    update_timers();
    update_uart();
    if (taken(&ADC_TASKS_START) && ADC_ENABLE) {
        converted_at = now + CONVERSION_TIME;
    }
    if (is_due(&converted_at)) {
        ADC_RESULT = read_ecg(10);
    }
    /* The two registers are written one after the other, and the pins are shown after both. */
    levels |= taken(&GPIO_OUTSET);
    if (GPIO_OUTCLR != NO_BYTE || now < 20 * US) {
        levels &= ~GPIO_OUTCLR;
        GPIO_OUTCLR = NO_BYTE;
        show_pins(output(ALARM_PIN), output(FAULT_PIN), output(SOUND_PIN));
    }
    GPIO_IN = is_pressed ? 0u : 1u << BUTTON_PIN;

    const uint32_t page = taken(&NVMC_ERASEPAGE);

    if (page != 0) {
        require(NVMC_CONFIG == 2u && page % PAGE_BYTES == 0, "an erase is enabled, and of a page");
        require(!comparator_is_tripped, "the power-fail comparator blocks no erase");
        host_erase_page(flash + page % FLASH_BYTES / 4u, PAGE_BYTES / 4u);
        stall(ERASE_TIME);
    }
}

void chip_before_use(uint32_t address) {
    if (&CELL(address) == &UART0_RXD && n_in_fifo > 0) {
        UART0_RXD = fifo[0];
        for (uint32_t i = 1; i < n_in_fifo; i++) {
            fifo[i - 1] = fifo[i];
        }
        UART0_EVENTS_RXDRDY |= --n_in_fifo > 0;
    }
}

void chip_program(void *at, uint32_t value, unsigned n_bytes) {
    require(NVMC_CONFIG == 1u && n_bytes == 4, "a write to flash is enabled, and of a word");
    require(!comparator_is_tripped, "the power-fail comparator blocks no write");
    host_program(at, value);
    stall(WRITE_TIME);
}

void chip_receive(uint8_t byte) {
    require((GPIO_PIN_CNF(RX_PIN) & 0xFu) == 0xCu, "RX is an input with a pull-up");
    GPIOTE_EVENTS_PORT |= GPIO_PIN_CNF(RX_PIN) >> 16 == 3u;
    if (UART0_ENABLE == 4u && receives && CLOCK_HFCLKSTAT && UART0_PSELRXD == RX_PIN &&
        n_in_fifo < FIFO_BYTES) {
        fifo[n_in_fifo++] = byte;
        UART0_EVENTS_RXDRDY = 1;
    }
}

static int sleeps;

void chip_sleep(int is_asleep) { sleeps = is_asleep; }

uint64_t chip_next_event(void) {
    const uint64_t times[] = {calibrated_at, converted_at, timer1_at, tick_at, rtc0_at};
    uint64_t next = NEVER;

    for (unsigned i = 0; i < sizeof times / sizeof *times; i++) {
        next = times[i] < next ? times[i] : next;
    }
    return next;
}

uint64_t chip_interrupt_lines(void) {
    return (uint64_t)(UART0_EVENTS_RXDRDY && UART0_INTENSET) << UART0_IRQ |
           (uint64_t)(TIMER1_EVENTS_COMPARE0 && TIMER1_INTENSET) << TIMER1_IRQ |
           (uint64_t)(RTC0_EVENTS_TICK && RTC0_INTENSET) << RTC0_IRQ |
           (uint64_t)(RTC1_EVENTS_TICK && tick_interrupts) << RTC1_IRQ;
}

void chip_interrupt(unsigned number) { vectors[number](); }

unsigned chip_parts_on(void) {
    const unsigned parts = (crystal_at != NEVER ? CRYSTAL : 0u) | (UART0_ENABLE ? UART : 0u) |
                           (timer0_since != NEVER || timer1_at != NEVER ? FAST_TIMER : 0u) |
                           (converted_at != NEVER ? CONVERTER : 0u);

    return parts | (parts || !sleeps ? FAST_CLOCK : 0u);
}
