/* The STM32F411's flash controller. It works in words only from 2.7 V up, so on a low supply it is
 * made to work in bytes. The core stands still meanwhile: typically 250 ms for a sector of the log,
 * or 400 ms in bytes, and 1 s for a slot. A failure shows when the words are read back. */
#include "board.h"
#include "stm32f411.h"

/* Four small sectors, a fifth as large as those together, and three large ones. */
#define FLASH_BYTES (512u * 1024u)
#define SMALL_SECTOR_BYTES (16u * 1024u)
#define LARGE_SECTOR_BYTES (128u * 1024u)
#define MIDDLE_SECTOR 4u

#define IN_BYTES (FLASH_PSIZE_8_BITS * FLASH_CR_PSIZE)
#define IN_WORDS (FLASH_PSIZE_32_BITS * FLASH_CR_PSIZE)
#define BITS_PER_BYTE 8u

const uint32_t bw_board_page_words = SMALL_SECTOR_BYTES / sizeof(uint32_t);

static uint32_t widest_safe_size(void) { return bw_board_is_supply_low() ? IN_BYTES : IN_WORDS; }

static void await_controller(void) {
    __sync_synchronize(); /* a write has to arrive before the controller is asked */
    while (FLASH_SR & FLASH_SR_BSY) {
    }
}

/* Returns 0 if the controller stays locked. A debugger or a boot loader may have left it unlocked,
 * and it then answers a key with a bus fault. */
static int begin(uint32_t operation) {
    await_controller();
    if (FLASH_CR & FLASH_CR_LOCK) {
        FLASH_KEYR = FLASH_KEY_1;
        FLASH_KEYR = FLASH_KEY_2;
    }
    if (FLASH_CR & FLASH_CR_LOCK) {
        return 0;
    }
    FLASH_SR = FLASH_SR; /* writing its errors back clears them */
    FLASH_CR = operation;
    return 1;
}

static void finish(void) {
    await_controller();
    FLASH_CR = FLASH_CR_LOCK;
}

/* A slot, like a page of the log, is one sector. */
void bw_board_erase(const uint32_t *from, uint32_t n_words) {
    const uint32_t offset = (uint32_t)((uintptr_t)from % FLASH_BYTES);
    const uint32_t sector = offset < MIDDLE_SECTOR * SMALL_SECTOR_BYTES
                                ? offset / SMALL_SECTOR_BYTES
                                : MIDDLE_SECTOR + offset / LARGE_SECTOR_BYTES;

    (void)n_words;
    bw_board_feed_watchdog();
    if (begin(widest_safe_size() | FLASH_CR_SER | sector * FLASH_CR_SNB)) {
        FLASH_CR |= FLASH_CR_STRT;
        finish();
    }
    bw_board_feed_watchdog();
}

void bw_board_program(const uint32_t *at, uint32_t word) {
    const uint32_t size = widest_safe_size();

    if (!begin(size | FLASH_CR_PG)) {
        return;
    }
    if (size == IN_WORDS) {
        BW_REGISTER((uintptr_t)at) = word;
    } else {
        for (unsigned i = 0; i < sizeof word; i++) {
            BW_BYTE((uintptr_t)at + i) = (uint8_t)(word >> BITS_PER_BYTE * i);
            await_controller();
        }
    }
    finish();
}
