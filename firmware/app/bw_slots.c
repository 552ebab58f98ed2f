#include "bw_slots.h"

#include "board.h"
#include "bw_device.h"
#include "bw_frame.h"

#define FORMAT UINT32_C(0x31535742) /* "BWS1" */

static uint32_t header_crc(const uint32_t *header) {
    return bw_frame_crc(0, header, BW_SLOT_HEADER_CRC * sizeof *header);
}

static int is_ours(uint32_t owner) {
    return owner == bw_model_crc(bw_this_image.model) || owner == bw_this_image.former_crcs[0] ||
           owner == bw_this_image.former_crcs[1];
}

uint32_t bw_slots_capacity(void) { return bw_board_slot_words() - BW_SLOT_MODEL; }

const uint32_t *bw_slots_newest(void) {
    const uint32_t *newest = NULL;

    for (int index = 0; index < BW_N_SLOTS; index++) {
        const uint32_t *slot = bw_board_slot(index);

        if (slot[BW_SLOT_FORMAT] == FORMAT && is_ours(slot[BW_SLOT_OWNER]) &&
            slot[BW_SLOT_N_WORDS] <= bw_slots_capacity() &&
            slot[BW_SLOT_HEADER_CRC] == header_crc(slot) &&
            (newest == NULL || slot[BW_SLOT_GENERATION] > newest[BW_SLOT_GENERATION])) {
            newest = slot;
        }
    }
    return newest;
}

void bw_upload_begin(bw_upload *upload, uint32_t n_words, uint32_t vector_crc) {
    const uint32_t *in_use = bw_slots_newest();
    uint32_t *header = upload->header;

    header[BW_SLOT_FORMAT] = FORMAT;
    header[BW_SLOT_OWNER] = bw_model_crc(bw_this_image.model);
    header[BW_SLOT_GENERATION] = in_use != NULL ? in_use[BW_SLOT_GENERATION] + 1u : 1u;
    header[BW_SLOT_N_WORDS] = n_words;
    header[BW_SLOT_VECTOR_CRC] = vector_crc;
    header[BW_SLOT_HEADER_CRC] = header_crc(header);
    upload->slot = bw_board_slot(in_use == bw_board_slot(0));
    upload->written = 0;
    bw_board_erase(upload->slot, BW_SLOT_MODEL + n_words);
}

void bw_upload_write(bw_upload *upload, uint32_t word) {
    bw_board_program(upload->slot + BW_SLOT_MODEL + upload->written++, word);
}

void bw_upload_commit(const bw_upload *upload) {
    for (int i = 0; i < BW_SLOT_MODEL; i++) {
        bw_board_program(upload->slot + i, upload->header[i]);
    }
}
