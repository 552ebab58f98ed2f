#include "bw_low_supply.h"

#include "board.h"

#define READ_EVERY_MS 1000u

/* One low reading may be the dip that a beep or an erase causes. A tired battery recovers for a
 * while once its load is gone, so it takes far more good readings to end the alarm. */
#define LOW_READINGS_TO_START 2u
#define GOOD_READINGS_TO_END 30u

static void take_reading(bw_low_supply *supply, uint8_t reads_low) {
    const unsigned needed = reads_low ? LOW_READINGS_TO_START : GOOD_READINGS_TO_END;

    if (reads_low == supply->is_low) {
        supply->n_contrary = 0;
    } else if (++supply->n_contrary == needed) {
        supply->is_low = reads_low;
        supply->n_contrary = 0;
    }
}

int bw_low_supply_is_on(bw_low_supply *supply, uint32_t now_ms) {
    if (now_ms - supply->read_ms >= READ_EVERY_MS) {
        supply->read_ms = now_ms;
        take_reading(supply, bw_board_is_supply_low() != 0);
    }
    return supply->is_low;
}
