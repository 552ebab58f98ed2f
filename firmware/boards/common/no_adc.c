/* For a board that has no ADC, and so runs only for a host. */
#include "board.h"

uint32_t bw_board_start_sampling(uint32_t rate_hz) {
    (void)rate_hz;
    return 0;
}

void bw_board_stop_sampling(void) {}

void bw_board_sleep(const volatile uint32_t *count, uint32_t until) {
    (void)count;
    (void)until;
}

void bw_board_manage_power(int stay_awake) { (void)stay_awake; }

int bw_board_is_called(void) { return 0; }

int bw_board_is_pressed(void) { return 0; }

int bw_board_is_supply_low(void) { return 0; }

void bw_board_set_pins(uint8_t pins) { (void)pins; }
