/* The STM32F411's registers and fields, by the names in ST's description of the family:
 * PERIPHERAL_REGISTER, then _FIELD for a field's lowest bit. hil_tests/test_registers.py compares
 * every one with that description. */
#ifndef BW_STM32F411_H
#define BW_STM32F411_H

#include "runtime.h"

#define RTC_WKUP_IRQ 3
#define EXTI3_IRQ 9
#define TIM1_TRG_COM_TIM11_IRQ 26
#define TIM2_IRQ 28
#define USART2_IRQ 38

#define TIM2_CR1 BW_REGISTER(0x40000000u)
#define TIM2_CR1_CEN (1u << 0)
#define TIM2_DIER BW_REGISTER(0x4000000Cu)
#define TIM2_DIER_UIE (1u << 0)
#define TIM2_SR BW_REGISTER(0x40000010u)
#define TIM2_ARR BW_REGISTER(0x4000002Cu)

#define TIM5_CR1 BW_REGISTER(0x40000C00u)
#define TIM5_CR1_CEN (1u << 0)
#define TIM5_CNT BW_REGISTER(0x40000C24u)
#define TIM5_ARR BW_REGISTER(0x40000C2Cu)

#define RTC_CR BW_REGISTER(0x40002808u)
#define RTC_CR_WCKSEL (1u << 0)
#define RTC_CR_WUTE (1u << 10)
#define RTC_CR_WUTIE (1u << 14)
#define RTC_ISR BW_REGISTER(0x4000280Cu)
#define RTC_ISR_WUTWF (1u << 2)
#define RTC_WUTR BW_REGISTER(0x40002814u)
#define RTC_WPR BW_REGISTER(0x40002824u)

#define IWDG_KR BW_REGISTER(0x40003000u)
#define IWDG_PR BW_REGISTER(0x40003004u)
#define IWDG_RLR BW_REGISTER(0x40003008u)
#define IWDG_SR BW_REGISTER(0x4000300Cu)

#define USART2_SR BW_REGISTER(0x40004400u)
#define USART2_SR_ORE (1u << 3)
#define USART2_SR_RXNE (1u << 5)
#define USART2_SR_TXE (1u << 7)
#define USART2_DR BW_REGISTER(0x40004404u)
#define USART2_BRR BW_REGISTER(0x40004408u)
#define USART2_CR1 BW_REGISTER(0x4000440Cu)
#define USART2_CR1_RE (1u << 2)
#define USART2_CR1_TE (1u << 3)
#define USART2_CR1_RXNEIE (1u << 5)
#define USART2_CR1_UE (1u << 13)

#define PWR_CR BW_REGISTER(0x40007000u)
#define PWR_CR_LPDS (1u << 0)
#define PWR_CR_PVDE (1u << 4)
#define PWR_CR_PLS (1u << 5)
#define PWR_CR_DBP (1u << 8)
#define PWR_CSR BW_REGISTER(0x40007004u)
#define PWR_CSR_PVDO (1u << 2)

#define ADC1_SR BW_REGISTER(0x40012000u)
#define ADC1_SR_EOC (1u << 1)
#define ADC1_CR2 BW_REGISTER(0x40012008u)
#define ADC1_CR2_ADON (1u << 0)
#define ADC1_CR2_SWSTART (1u << 30)
#define ADC1_SMPR2 BW_REGISTER(0x40012010u)
#define ADC1_SQR3 BW_REGISTER(0x40012034u)
#define ADC1_SQR3_SQ1 (1u << 0)
#define ADC1_DR BW_REGISTER(0x4001204Cu)

#define EXTI_IMR BW_REGISTER(0x40013C00u)
#define EXTI_RTSR BW_REGISTER(0x40013C08u)
#define EXTI_FTSR BW_REGISTER(0x40013C0Cu)
#define EXTI_PR BW_REGISTER(0x40013C14u)

#define TIM11_CR1 BW_REGISTER(0x40014800u)
#define TIM11_CR1_CEN (1u << 0)
#define TIM11_DIER BW_REGISTER(0x4001480Cu)
#define TIM11_DIER_UIE (1u << 0)
#define TIM11_SR BW_REGISTER(0x40014810u)
#define TIM11_PSC BW_REGISTER(0x40014828u)
#define TIM11_ARR BW_REGISTER(0x4001482Cu)

#define GPIOA_MODER BW_REGISTER(0x40020000u)
#define GPIOA_PUPDR BW_REGISTER(0x4002000Cu)
#define GPIOA_BSRR BW_REGISTER(0x40020018u)
#define GPIOA_BSRR_BR0 (1u << 16)
#define GPIOA_AFRL BW_REGISTER(0x40020020u)
#define GPIOB_MODER BW_REGISTER(0x40020400u)
#define GPIOC_MODER BW_REGISTER(0x40020800u)
#define GPIOC_IDR BW_REGISTER(0x40020810u)

#define RCC_AHB1ENR BW_REGISTER(0x40023830u)
#define RCC_AHB1ENR_GPIOAEN (1u << 0)
#define RCC_AHB1ENR_GPIOBEN (1u << 1)
#define RCC_AHB1ENR_GPIOCEN (1u << 2)
#define RCC_APB1ENR BW_REGISTER(0x40023840u)
#define RCC_APB1ENR_TIM2EN (1u << 0)
#define RCC_APB1ENR_TIM5EN (1u << 3)
#define RCC_APB1ENR_USART2EN (1u << 17)
#define RCC_APB1ENR_PWREN (1u << 28)
#define RCC_APB2ENR BW_REGISTER(0x40023844u)
#define RCC_APB2ENR_ADC1EN (1u << 8)
#define RCC_APB2ENR_TIM11EN (1u << 18)
#define RCC_BDCR BW_REGISTER(0x40023870u)
#define RCC_BDCR_LSEON (1u << 0)
#define RCC_BDCR_LSERDY (1u << 1)
#define RCC_BDCR_RTCSEL0 (1u << 8)
#define RCC_BDCR_RTCEN (1u << 15)
#define RCC_BDCR_BDRST (1u << 16)
#define RCC_CSR BW_REGISTER(0x40023874u)
#define RCC_CSR_RMVF (1u << 24)
#define RCC_CSR_WDGRSTF (1u << 29)

#define FLASH_ACR BW_REGISTER(0x40023C00u)
#define FLASH_ACR_ICEN (1u << 9)
#define FLASH_KEYR BW_REGISTER(0x40023C04u)
#define FLASH_SR BW_REGISTER(0x40023C0Cu)
#define FLASH_SR_BSY (1u << 16)
#define FLASH_CR BW_REGISTER(0x40023C10u)
#define FLASH_CR_PG (1u << 0)
#define FLASH_CR_SER (1u << 1)
#define FLASH_CR_SNB (1u << 3)
#define FLASH_CR_PSIZE (1u << 8)
#define FLASH_CR_STRT (1u << 16)
#define FLASH_CR_LOCK (1u << 31)

/* Not in that description: values of the reference manual, as ST's headers have them. */

#define HSI_HZ 16000000u
#define LSE_HZ 32768u

#define ADC_SAMPLE_FOR_56_CYCLES 3u

#define EXTI_LINE_OF_RTC_WAKEUP 22u

#define FLASH_KEY_1 0x45670123u
#define FLASH_KEY_2 0xCDEF89ABu
#define FLASH_PSIZE_8_BITS 0u
#define FLASH_PSIZE_32_BITS 2u

#define GPIO_MODE_INPUT 0u
#define GPIO_MODE_OUTPUT 1u
#define GPIO_MODE_ALTERNATE 2u
#define GPIO_MODE_ANALOG 3u
#define GPIO_PULL_UP 1u
#define GPIO_FUNCTION_USART2 7u

#define IWDG_KEY_UNLOCK 0x5555u
#define IWDG_KEY_RELOAD 0xAAAAu
#define IWDG_KEY_START 0xCCCCu
#define IWDG_DIVIDE_BY_32 3u

/* A falling supply trips this level between 2.85 and 2.99 V, and a rising one by 3.10 V. */
#define PWR_LEVEL_2V9 6u

#define RTC_KEY_1 0xCAu
#define RTC_KEY_2 0x53u
#define RTC_WAKEUP_AT_HALF_THE_CLOCK 3u

#endif
