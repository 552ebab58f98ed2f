/* The low-supply alarm. A board without power signals nothing, so it has to warn beforehand. */
#ifndef BW_LOW_SUPPLY_H
#define BW_LOW_SUPPLY_H

#include <stdint.h>

/* The board's own alarm, beside the library's flags. */
#define BW_LOW_SUPPLY 0x8000u

/* All zeros is a good supply, at the start of a run. */
typedef struct {
    uint8_t is_low;
    uint8_t n_contrary; /* readings in a row that say otherwise */
    uint32_t read_ms;
} bw_low_supply;

/* Reads the supply if that is due. Returns whether the alarm is on. */
int bw_low_supply_is_on(bw_low_supply *supply, uint32_t now_ms);

#endif
