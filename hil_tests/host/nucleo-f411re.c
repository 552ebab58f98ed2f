/* A model of as much of an STM32F411 as the firmware uses. Flash is as slow, and the watchdog as
 * quick, as the datasheet allows. */
#include "../../firmware/boards/nucleo-f411re/sampling.c" /* for its table of handlers */
#include "flash.h"
#include "simulator.h"

#undef BW_REGISTER
#define BW_REGISTER CELL

#define CRYSTAL_START_TIME (2 * SECOND)
#define SETTLING_TIME (3 * US)
#define CONVERSION_TIME 8500u
#define WRITE_TIME (100 * US)
#define LOWEST_TRIP_MV 2850u /* of the voltage detector, at level 6 */
#define WATCHDOG_HZ 47000u
#define RTC_ISR_WUTF (1u << 10)
#define UNWRITTEN (1u << 30) /* marks a register whose writes the model has to notice */

static const struct {
    uint32_t first_kb, size_kb, erase_ms, erase_in_bytes_ms;
} sectors[] = {{0, 16, 500, 800},      {16, 16, 500, 800},     {32, 16, 500, 800},
               {48, 16, 500, 800},     {64, 64, 1100, 2400},   {128, 128, 2000, 4000},
               {256, 128, 2000, 4000}, {384, 128, 2000, 4000}};

static uint64_t crystal_at = NEVER, wakeup_at = NEVER, timer2_at = NEVER, timer11_at = NEVER, sent_at;
static uint64_t adc_since = NEVER, converted_at = NEVER, stopped_since = NEVER, time_stopped;
static uint32_t levels, lines_pending, woke, received, uses_data;
static unsigned rtc_keys, flash_keys, watchdog_key, watches;

static unsigned field(uint32_t word, unsigned index, unsigned bits) {
    return word >> index * bits & ((1u << bits) - 1u);
}

static unsigned output(unsigned pin) {
    return field(GPIOA_MODER, pin, 2) == 1u && field(levels, pin, 1);
}

static int is_uart_on(unsigned pin, uint32_t direction) {
    return (USART2_CR1 & USART2_CR1_UE) && (USART2_CR1 & direction) && USART2_BRR == 139u &&
           field(GPIOA_MODER, pin, 2) == 2u && field(GPIOA_AFRL, pin, 4) == 7u;
}

/* How many of two keys have now been written, in order. */
static unsigned count_keys(unsigned count, uint32_t *cell, uint32_t first, uint32_t second) {
    if (*cell != 0) {
        require(*cell == (count == 1 ? second : first), "keys come in order");
        count = count == 1 ? 2 : 1;
    }
    *cell = 0;
    return count;
}

void chip_power_on(void) {
    RCC_CSR = last_reset == BY_WATCHDOG ? RCC_CSR_WDGRSTF : 0u;
    FLASH_CR = FLASH_CR_LOCK;
    RTC_ISR = EXTI_PR = UNWRITTEN;
}

static void update_rtc(void) {
    const uint64_t period = (RTC_WUTR + 1u) * (16u >> (RTC_CR & 7u)) * SECOND / 32768;

    require(RCC_BDCR == 0 || (PWR_CR & PWR_CR_DBP), "the backup domain is unlocked");
    if ((RCC_BDCR & RCC_BDCR_LSEON) && crystal_at == NEVER && has_slow_clock) {
        crystal_at = now + CRYSTAL_START_TIME;
    }
    RCC_BDCR |= now >= crystal_at ? RCC_BDCR_LSERDY : 0u;
    rtc_keys = count_keys(rtc_keys, &RTC_WPR, 0xCAu, 0x53u);
    if (!(RTC_CR & RTC_CR_WUTE) || clocks_are_dead) {
        wakeup_at = NEVER;
    } else if (wakeup_at == NEVER) {
        require(rtc_keys == 2 && RCC_BDCR == 0x8103u, "the RTC is unlocked and on the crystal");
        wakeup_at = now + period;
    }
    woke &= RTC_ISR;
    lines_pending &= (EXTI_PR & UNWRITTEN) ? UINT32_MAX : ~EXTI_PR;
    if (now >= wakeup_at) {
        if (!woke && (RTC_CR & RTC_CR_WUTIE)) { /* only the flag's rise is an edge */
            lines_pending |= EXTI_RTSR & EXTI_IMR & 1u << 22;
        }
        woke = RTC_ISR_WUTF;
        wakeup_at += period;
    }
    RTC_ISR = woke | ((RTC_CR & RTC_CR_WUTE) ? 0u : RTC_ISR_WUTWF);
    EXTI_PR = lines_pending | UNWRITTEN;
}

static void update_timers(void) {
    const uint64_t period = (TIM2_ARR + UINT64_C(1)) * US / 16;

    if (!(TIM2_CR1 & TIM2_CR1_CEN) || TIM2_ARR == 0 || clocks_are_dead) {
        timer2_at = NEVER;
    } else if (timer2_at == NEVER) {
        timer2_at = now + period;
    } else if (now >= timer2_at) {
        TIM2_SR = 1;
        timer2_at += period;
    }
    timer11_at = TIM11_CR1 ? timer11_at : NEVER;
    TIM11_SR |= now >= timer11_at;
    if (TIM11_CR1 && (now >= timer11_at || timer11_at == NEVER)) {
        require(TIM11_PSC <= 0xFFFFu && TIM11_ARR <= 0xFFFFu, "TIM11 has 16 bits");
        timer11_at = now + (TIM11_PSC + UINT64_C(1)) * (TIM11_ARR + 1u) * US / 16;
    }
    TIM5_CNT = TIM5_CR1 ? (uint32_t)((now - time_stopped) * 16 / US) : 0u;

    if (IWDG_KR != 0) {
        watchdog_key = IWDG_KR;
        watches |= IWDG_KR == 0xCCCCu;
        if (watches && IWDG_KR == 0xAAAAu) {
            bite_at(now + (uint64_t)IWDG_RLR * (4u << IWDG_PR) * SECOND / WATCHDOG_HZ);
        }
        IWDG_KR = 0;
    }
}

static void update_adc(void) {
    if (!(ADC1_CR2 & ADC1_CR2_ADON)) {
        adc_since = converted_at = NEVER;
    } else if (adc_since == NEVER) {
        adc_since = now;
    }
    if (ADC1_CR2 & ADC1_CR2_SWSTART) {
        require(now >= adc_since + SETTLING_TIME, "the ADC has settled");
        require(ADC1_SQR3 == 0 && field(GPIOA_MODER, 0, 2) == 3u, "PA0 is the analog input");
        ADC1_CR2 &= ~ADC1_CR2_SWSTART;
        converted_at = now + CONVERSION_TIME;
    }
    if (now >= converted_at) {
        ADC1_DR = read_ecg(12);
        ADC1_SR = ADC1_SR_EOC;
        converted_at = NEVER;
    }
}

static void update_uart(void) {
    if (uses_data && (USART2_DR & UNWRITTEN)) {
        USART2_SR &= ~(USART2_SR_RXNE | USART2_SR_ORE);
    } else if (uses_data) {
        require(is_uart_on(TX_PIN, USART2_CR1_TE) && now >= sent_at, "the UART can send");
        send_to_host((uint8_t)USART2_DR);
        sent_at = now + BYTE_TIME;
    }
    uses_data = 0;
    USART2_SR = (USART2_SR & ~USART2_SR_TXE) | (now >= sent_at ? USART2_SR_TXE : 0u);
}

/* The size, in bytes, of what the controller programs or erases at once. */
static unsigned parallel_bytes(void) {
    const unsigned n_bytes = 1u << (FLASH_CR >> 8 & 3u);

    require(n_bytes == 1 || (n_bytes == 4 && supply_mv >= 2700), "the supply suits PSIZE");
    return n_bytes;
}

static void update_flash(void) {
    if (flash_lock == LEFT_OPEN) {
        FLASH_CR = 0;
        flash_keys = 2;
        flash_lock = OBEYS;
    } else if (flash_lock == STUCK) {
        FLASH_KEYR = 0;
    }
    require(FLASH_KEYR == 0 || (FLASH_CR & FLASH_CR_LOCK), "only locked flash takes keys");
    if (flash_keys != 2) {
        require(FLASH_CR == FLASH_CR_LOCK, "flash is unlocked before it is set up");
        flash_keys = count_keys(flash_keys, &FLASH_KEYR, 0x45670123u, 0xCDEF89ABu);
        FLASH_CR = flash_keys == 2 ? 0u : FLASH_CR;
    } else if (FLASH_CR & FLASH_CR_LOCK) {
        flash_keys = 0;
    } else if (FLASH_CR & FLASH_CR_STRT) {
        const unsigned number = FLASH_CR >> 3 & 15u;

        FLASH_CR &= ~FLASH_CR_STRT;
        require((FLASH_CR & ~0x300u) == (2u | number << 3) && number < 8, "an erase is of one sector");
        host_erase_page(flash + sectors[number].first_kb * 256u, sectors[number].size_kb * 256u);
        stall(MS * (parallel_bytes() == 1 ? sectors[number].erase_in_bytes_ms
                                          : sectors[number].erase_ms));
    }
}

void chip_update(void) {
    update_rtc();
    update_timers();
    update_adc();
    update_uart();
    levels = (levels & ~(GPIOA_BSRR >> 16)) | (GPIOA_BSRR & 0xFFFFu);
    GPIOA_BSRR = 0;
    show_pins(output(ALARM_PIN), output(FAULT_PIN), output(SOUND_PIN));
    GPIOC_IDR = field(GPIOC_MODER, BUTTON_PIN, 2) == 0 && !is_pressed ? 1u << BUTTON_PIN : 0u;
    PWR_CSR = (PWR_CR & 0xF0u) == 0xD0u && supply_mv < LOWEST_TRIP_MV ? 1u << 2 : 0u;
    update_flash();
}

void chip_before_use(uint32_t address) {
    const uint32_t *cell = &CELL(address), block = address & ~0x3FFu;

    require(block == 0x40000000u   ? RCC_APB1ENR & RCC_APB1ENR_TIM2EN
            : block == 0x40000C00u ? RCC_APB1ENR & RCC_APB1ENR_TIM5EN
            : block == 0x40004400u ? RCC_APB1ENR & RCC_APB1ENR_USART2EN
            : block == 0x40007000u ? RCC_APB1ENR & RCC_APB1ENR_PWREN
            : block == 0x40012000u ? RCC_APB2ENR & RCC_APB2ENR_ADC1EN
            : block == 0x40014800u ? RCC_APB2ENR & RCC_APB2ENR_TIM11EN
            : block >> 12 == 0x40020u ? field(RCC_AHB1ENR, block >> 10 & 3u, 1)
                                      : 1,
            "a peripheral has its clock");
    require((cell != &IWDG_PR && cell != &IWDG_RLR) || watchdog_key == 0x5555u,
            "the watchdog is unlocked");
    require(cell != &RTC_WUTR || !(RTC_CR & RTC_CR_WUTE), "the wake-up timer is off to be set");
    ADC1_SR = cell == &ADC1_DR ? 0u : ADC1_SR;
    uses_data = cell == &USART2_DR;
    USART2_DR = received | UNWRITTEN;
}

void chip_program(void *at, uint32_t value, unsigned n_bytes) {
    require((FLASH_CR & ~0x300u) == 1u && n_bytes == parallel_bytes(),
            "a write to flash is enabled, for its size");
    if (n_bytes == 1) {
        host_program_byte(at, (uint8_t)value);
    } else {
        host_program(at, value);
    }
    stall(WRITE_TIME);
}

void chip_receive(uint8_t byte) {
    require(field(GPIOA_PUPDR, RX_PIN, 2) == 1u, "RX has a pull-up");
    lines_pending |= EXTI_FTSR & EXTI_IMR & 1u << RX_PIN;
    if (is_uart_on(RX_PIN, USART2_CR1_RE) && stopped_since == NEVER) {
        received = (USART2_SR & USART2_SR_RXNE) ? received : byte;
        USART2_SR |= (USART2_SR & USART2_SR_RXNE) ? USART2_SR_ORE : USART2_SR_RXNE;
    }
}

void chip_sleep(int is_asleep) {
    if (is_asleep && (SCB_SCR & SCB_SCR_SLEEPDEEP) && !lines_pending) {
        require(timer2_at == NEVER && adc_since == NEVER, "Stop mode halts TIM2 and the ADC");
        require(!TIM11_SR && timer11_at == NEVER, "Stop mode needs no interrupt to be pending");
        stopped_since = now;
    } else if (stopped_since != NEVER) {
        time_stopped += now - stopped_since;
        stopped_since = NEVER;
    }
}

uint64_t chip_next_event(void) {
    const uint64_t sample_at = wakeup_at < timer2_at ? wakeup_at : timer2_at;

    return sample_at < timer11_at ? sample_at : timer11_at;
}

uint64_t chip_interrupt_lines(void) {
    const int has_byte = (USART2_SR & USART2_SR_RXNE) && (USART2_CR1 & USART2_CR1_RXNEIE);

    return (uint64_t)field(lines_pending, 22, 1) << RTC_WKUP_IRQ |
           (uint64_t)(TIM11_SR & TIM11_DIER) << TIM1_TRG_COM_TIM11_IRQ |
           (uint64_t)(TIM2_SR & TIM2_DIER) << TIM2_IRQ | (uint64_t)has_byte << USART2_IRQ;
}

void chip_interrupt(unsigned number) { vectors[number](); }

unsigned chip_parts_on(void) {
    return (USART2_CR1 ? UART : 0u) | (adc_since != NEVER ? CONVERTER : 0u) |
           (stopped_since == NEVER ? FAST_CLOCK | FAST_TIMER : 0u);
}
