#include "flash.h"

#include <stdlib.h>

long host_power_fails_in;
int host_power_is_off;

static uint32_t random_bits(void) { return (uint32_t)rand() << 16 ^ (uint32_t)rand(); }

/* Returns 0 if the power was off already. */
static int begin_operation(void) {
    if (host_power_is_off) {
        return 0;
    }
    host_power_is_off = --host_power_fails_in == 0;
    return 1;
}

void host_erase_page(uint32_t *page, uint32_t n_words) {
    if (begin_operation()) {
        for (uint32_t i = 0; i < n_words; i++) {
            /* Most words stay as they were, so that a header can outlast what follows it. */
            page[i] |= !host_power_is_off ? UINT32_MAX : rand() % 16 ? 0u : random_bits();
        }
    }
}

void host_program(uint32_t *at, uint32_t word) {
    if (begin_operation()) {
        if (*at != UINT32_MAX) {
            abort();
        }
        *at = word | (host_power_is_off ? random_bits() : 0u);
    }
}

void host_program_byte(uint8_t *at, uint8_t byte) {
    uint32_t word = *at == UINT8_MAX ? UINT32_MAX : 0u;

    host_program(&word, byte);
    *at &= (uint8_t)word;
}
