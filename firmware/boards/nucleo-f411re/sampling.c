/* Monitoring alone on a Nucleo. The RTC's wake-up timer paces the ADC from the watch crystal, so
 * that the chip can be in Stop mode between samples. TIM2 stands in until the crystal runs, which
 * it never does under QEMU, or on an early board that has none. */
#include "board.h"
#include "cortex_m.h"
#include "pins.h"
#include "sample_clock.h"
#include "stm32f411.h"

#define WAKEUP_HZ (LSE_HZ / 2u)
#define WAKEUP_LINE (1u << EXTI_LINE_OF_RTC_WAKEUP)
#define RX_LINE (1u << RX_PIN) /* port A is what each line starts with */

/* A read of a register takes two cycles or more. The ADC needs 3 us to settle, and 8.5 us to
 * convert. The wait for that is bounded, because QEMU never reports an end. */
#define READS_TO_SETTLE 24u
#define MOST_READS_TO_CONVERT 100u

static volatile uint32_t wake_at;
static uint8_t on_timer, is_awake;
static uint32_t wakeup_divider;

/* The ADC draws 1.6 mA for as long as it is on. One that fails gives a flat line: a signal loss. */
static int16_t convert(void) {
    ADC1_CR2 = ADC1_CR2_ADON;
    for (unsigned i = 0; i < READS_TO_SETTLE; i++) {
        (void)ADC1_SR;
    }
    ADC1_CR2 = ADC1_CR2_ADON | ADC1_CR2_SWSTART;
    for (unsigned i = 0; i < MOST_READS_TO_CONVERT && !(ADC1_SR & ADC1_SR_EOC); i++) {
    }
    const int16_t sample = (int16_t)ADC1_DR;

    ADC1_CR2 = 0;
    return sample;
}

static void on_timer_update(void) {
    TIM2_SR = 0;
    bw_on_sample(convert());
}

/* The line sees only the rise of the RTC's flag, so it is cleared first. The other way round, a
 * wake-up between the two writes would leave the flag up and the line clear, for ever. An erase
 * holds this handler up, so it can run at any moment of a period. */
static void on_wakeup(void) {
    EXTI_PR = WAKEUP_LINE;
    bw_finish_writes(); /* the two registers are on different buses */
    RTC_ISR = 0;        /* writing 0 clears its flags */
    bw_on_sample(convert());
}

static void on_uart(void) { bw_wake_for_uart(&wake_at, USART2_IRQ); }

BW_INTERRUPT_VECTORS static void (*const vectors[])(void) = {
    [RTC_WKUP_IRQ] = on_wakeup, [TIM2_IRQ] = on_timer_update, [USART2_IRQ] = on_uart};

uint32_t bw_board_start_sampling(uint32_t rate_hz) {
    wakeup_divider = bw_sample_divider(WAKEUP_HZ, rate_hz);
    rate_hz = bw_rounded_quotient(WAKEUP_HZ, wakeup_divider);

    ADC1_SMPR2 = ADC_SAMPLE_FOR_56_CYCLES; /* for channel 0 */
    ADC1_SQR3 = ECG_PIN * ADC1_SQR3_SQ1;

    /* A pending interrupt keeps the chip out of Stop mode. */
    TIM11_CR1 = 0;
    TIM11_SR = 0;
    NVIC_ICPR(TIM1_TRG_COM_TIM11_IRQ) = NVIC_BIT(TIM1_TRG_COM_TIM11_IRQ);

    TIM2_DIER = TIM2_DIER_UIE;
    TIM2_CR1 = TIM2_CR1_CEN;
    TIM2_ARR = bw_rounded_quotient(HSI_HZ, rate_hz) - 1u; /* last: QEMU starts counting here */
    on_timer = 1;
    NVIC_ISER(TIM2_IRQ) = NVIC_BIT(TIM2_IRQ) | NVIC_BIT(RTC_WKUP_IRQ);
    return rate_hz;
}

void bw_board_stop_sampling(void) {
    TIM2_CR1 = 0;
    RTC_CR = 0;
    TIM11_CR1 = TIM11_CR1_CEN;
    on_timer = 0;
}

void bw_board_sleep(const volatile uint32_t *count, uint32_t until) {
    wake_at = until;
    bw_sleep(count, &wake_at, USART2_IRQ);
}

static void hand_over_to_rtc(void) {
    RCC_BDCR = RCC_BDCR_LSEON | RCC_BDCR_RTCSEL0 | RCC_BDCR_RTCEN;
    RTC_WPR = RTC_KEY_1;
    RTC_WPR = RTC_KEY_2;
    while (!(RTC_ISR & RTC_ISR_WUTWF)) {
    }
    RTC_WUTR = wakeup_divider - 1u;
    RTC_CR = RTC_WAKEUP_AT_HALF_THE_CLOCK * RTC_CR_WCKSEL;
    RTC_ISR = 0;
    EXTI_RTSR = WAKEUP_LINE;
    EXTI_FTSR = RX_LINE;
    RTC_CR |= RTC_CR_WUTIE | RTC_CR_WUTE;
    TIM2_CR1 = on_timer = 0;
}

void bw_board_manage_power(int stay_awake) {
    if (on_timer && (RCC_BDCR & RCC_BDCR_LSERDY)) {
        hand_over_to_rtc();
    }
    const uint8_t was_awake = is_awake;

    is_awake = stay_awake || on_timer;
    if (is_awake && !was_awake) {
        SCB_SCR = 0;
        EXTI_IMR = WAKEUP_LINE;
        EXTI_PR = RX_LINE;
        NVIC_ICPR(EXTI3_IRQ) = NVIC_BIT(EXTI3_IRQ); /* that of RX_LINE */
        USART2_CR1 = USART2_CR1_UE | USART2_CR1_TE | USART2_CR1_RE | USART2_CR1_RXNEIE;
    } else if (was_awake && !is_awake) {
        USART2_CR1 = 0;
        EXTI_IMR = WAKEUP_LINE | RX_LINE; /* the NVIC does not take the second; it is polled */
        SCB_SCR = SCB_SCR_SLEEPDEEP;
    }
}

int bw_board_is_called(void) { return !is_awake && (EXTI_PR & RX_LINE); }
