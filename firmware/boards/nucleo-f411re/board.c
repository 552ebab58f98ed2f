/* ST's NUCLEO-F411RE: an STM32F411RE (Cortex-M4), left on its 16 MHz RC oscillator. */
#include "board.h"
#include "cortex_m.h"
#include "pins.h"
#include "sample_clock.h"
#include "stm32f411.h"

/* By a clock of 17 to 47 kHz, so at least 2.7 s. Erasing a slot stalls the core for up to 2 s. */
#define WATCHDOG_MS 4000u
#define FEED_EVERY_MS 250u
#define MS_PER_S 1000u

/* QEMU's timers tick every nanosecond, and an emulated instruction takes 4. */
#define INSTRUCTIONS 1u
#define PER_TICKS 4u

#define BITS_OF_A_MODE 2u
#define BITS_OF_A_FUNCTION 4u

/* A pin that floats in a digital mode draws current, so all others are analog. */
#define ALL_ANALOG UINT32_MAX
#define ANALOG_BUT(pin, mode) (~((GPIO_MODE_ANALOG ^ (mode)) << BITS_OF_A_MODE * (pin)))
#define ALTERNATE(pin) ANALOG_BUT(pin, GPIO_MODE_ALTERNATE)
#define OUTPUT(pin) ANALOG_BUT(pin, GPIO_MODE_OUTPUT)

#define PULL_UP(pin) (GPIO_PULL_UP << BITS_OF_A_MODE * (pin))

const uint32_t bw_board_ticks_per_s = HSI_HZ;

static void set_up_pins(void) {
    bw_board_set_pins(BW_PIN_ALARM | BW_PIN_FAULT | BW_PIN_SOUND);
    GPIOA_PUPDR |= PULL_UP(RX_PIN) | PULL_UP(TX_PIN);
    GPIOA_AFRL = GPIO_FUNCTION_USART2 << BITS_OF_A_FUNCTION * TX_PIN |
                 GPIO_FUNCTION_USART2 << BITS_OF_A_FUNCTION * RX_PIN;
    GPIOA_MODER = ALTERNATE(TX_PIN) & ALTERNATE(RX_PIN) & ALTERNATE(SWDIO_PIN) &
                  ALTERNATE(SWCLK_PIN) & OUTPUT(ALARM_PIN) & OUTPUT(FAULT_PIN) & OUTPUT(SOUND_PIN);
    GPIOB_MODER = ALL_ANALOG;
    GPIOC_MODER = ANALOG_BUT(BUTTON_PIN, GPIO_MODE_INPUT);
}

static void start_watchdog(void) {
    IWDG_KR = IWDG_KEY_START;
    IWDG_KR = IWDG_KEY_UNLOCK;
    IWDG_PR = IWDG_DIVIDE_BY_32; /* for a count about every millisecond */
    IWDG_RLR = WATCHDOG_MS;
    while (IWDG_SR != 0) {
    }
    bw_board_feed_watchdog();

    TIM11_PSC = HSI_HZ / MS_PER_S - 1u; /* runs while nothing is sampled, to end a sleep in time */
    TIM11_ARR = FEED_EVERY_MS - 1u;
    TIM11_DIER = TIM11_DIER_UIE;
}

/* It takes about 2 s to start. No reset reaches it but this one, which also stops the RTC. */
static void start_watch_crystal(void) {
    PWR_CR |= PWR_CR_DBP | PWR_CR_LPDS;
    (void)PWR_CR; /* the write has to arrive before the next */
    RCC_BDCR = RCC_BDCR_BDRST;
    RCC_BDCR = 0;
    RCC_BDCR = RCC_BDCR_LSEON;
}

void bw_board_init(void) {
    if (RCC_CSR & RCC_CSR_WDGRSTF) {
        bw_runtime_set_reset_cause(BW_RESET_WATCHDOG);
    }
    RCC_CSR = RCC_CSR_RMVF;

    RCC_AHB1ENR = RCC_AHB1ENR_GPIOAEN | RCC_AHB1ENR_GPIOBEN | RCC_AHB1ENR_GPIOCEN;
    RCC_APB1ENR =
        RCC_APB1ENR_TIM2EN | RCC_APB1ENR_TIM5EN | RCC_APB1ENR_USART2EN | RCC_APB1ENR_PWREN;
    RCC_APB2ENR = RCC_APB2ENR_ADC1EN | RCC_APB2ENR_TIM11EN;
    (void)RCC_APB2ENR;          /* a peripheral needs two cycles of its clock before any access */
    FLASH_ACR = FLASH_ACR_ICEN; /* no data cache: it would outlast an erase */
    PWR_CR |= PWR_CR_PVDE | PWR_LEVEL_2V9 * PWR_CR_PLS;
    set_up_pins();
    start_watchdog();
    start_watch_crystal();

    USART2_BRR = bw_rounded_quotient(HSI_HZ, BW_BAUD);
    TIM5_ARR = UINT32_MAX;
    TIM5_CR1 = TIM5_CR1_CEN;
    bw_board_manage_power(1);
}

/* Reading the status and then the data also clears an overrun. */
int bw_board_read(void) {
    return (USART2_SR & (USART2_SR_RXNE | USART2_SR_ORE)) ? (uint8_t)USART2_DR : -1;
}

void bw_board_write(uint8_t byte) {
    while (!(USART2_SR & USART2_SR_TXE)) {
    }
    USART2_DR = byte;
}

uint32_t bw_board_ticks(void) { return TIM5_CNT; }

uint32_t bw_board_instructions(uint32_t ticks) {
    return bw_scale_ticks(ticks, INSTRUCTIONS, PER_TICKS);
}

void bw_board_feed_watchdog(void) { IWDG_KR = IWDG_KEY_RELOAD; }

void bw_board_await_byte(void) {
    bw_await_either(USART2_IRQ, TIM1_TRG_COM_TIM11_IRQ);
    TIM11_SR = 0;
}

int bw_board_is_pressed(void) { return !(GPIOC_IDR & 1u << BUTTON_PIN); }

int bw_board_is_supply_low(void) { return (PWR_CSR & PWR_CSR_PVDO) != 0; }

void bw_board_set_pins(uint8_t pins) {
    const uint32_t high = ((pins & BW_PIN_ALARM) ? 1u << ALARM_PIN : 0u) |
                          ((pins & BW_PIN_FAULT) ? 1u << FAULT_PIN : 0u) |
                          ((pins & BW_PIN_SOUND) ? 1u << SOUND_PIN : 0u);
    const uint32_t low = high ^ (1u << ALARM_PIN | 1u << FAULT_PIN | 1u << SOUND_PIN);

    GPIOA_BSRR = high | low * GPIOA_BSRR_BR0;
}
