#include "bw_journal.h"

#include "board.h"
#include "bw_frame.h"

#define ERASED UINT32_MAX

static const uint32_t *words_of(const bw_entry *entry) { return (const uint32_t *)entry; }

static uint32_t crc_of(const bw_entry *entry) {
    return bw_frame_crc(0, entry, offsetof(bw_entry, crc));
}

/* Flash that was never erased reads 0 under QEMU. */
static int is_numbered(const bw_entry *entry) {
    return entry->sequence != ERASED && entry->sequence != 0;
}

static int is_erased(const bw_entry *entry) {
    uint32_t bits = ERASED;

    for (size_t i = 0; i < BW_ENTRY_WORDS; i++) {
        bits &= words_of(entry)[i];
    }
    return bits == ERASED;
}

static uint32_t wrapped(const bw_journal *journal, uint32_t at) {
    return at >= journal->length ? at - journal->length : at;
}

const bw_entry *bw_journal_open(bw_journal *journal) {
    const bw_entry *newest = NULL;
    uint32_t page_end = 0;

    /* Backwards, so that few entries are newer than all before them and need their CRC checked. */
    for (uint32_t at = journal->length; at > 0; at--) {
        const bw_entry *entry = &journal->entries[at - 1u];

        if (is_numbered(entry) && entry->sequence > journal->sequence &&
            entry->crc == crc_of(entry)) {
            journal->sequence = entry->sequence;
            journal->head = at;
            newest = entry;
        }
    }
    /* Only the newest entry's page is known to be erased in full. Spoilt entries may follow it. */
    while (page_end < journal->head) {
        page_end += journal->page_length;
    }
    while (page_end - journal->room > journal->head &&
           is_erased(&journal->entries[page_end - journal->room - 1u])) {
        journal->room++;
    }
    journal->head = wrapped(journal, page_end - journal->room);
    return newest;
}

void bw_journal_make_room(bw_journal *journal) {
    const bw_entry *page = &journal->entries[wrapped(journal, journal->head + journal->room)];

    bw_board_erase(words_of(page), journal->page_length * BW_ENTRY_WORDS);
    journal->room += journal->page_length;
}

int bw_journal_append(bw_journal *journal, bw_entry *entry) {
    const bw_entry *stored = &journal->entries[journal->head];

    if (journal->room > 0) {
        entry->sequence = ++journal->sequence;
        entry->crc = crc_of(entry);
        journal->is_failing = 0;
        for (size_t i = 0; i < BW_ENTRY_WORDS; i++) {
            bw_board_program(words_of(stored) + i, words_of(entry)[i]);
            if (words_of(stored)[i] != words_of(entry)[i]) {
                journal->is_failing = 1;
            }
        }
        journal->head = wrapped(journal, journal->head + 1u);
        journal->room--;
        if (!journal->is_failing) {
            return 1;
        }
    }
    journal->failures++;
    return 0;
}

size_t bw_journal_read(const bw_journal *journal, uint32_t *at, bw_entry *copies, size_t most) {
    size_t count = 0;

    for (; *at < journal->length && count < most; ++*at) {
        if (is_numbered(&journal->entries[*at])) {
            copies[count++] = journal->entries[*at];
        }
    }
    return count;
}
