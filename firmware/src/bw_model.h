/* A model's words: a header with the alarm settings, the detector's tables, a CRC-32 of all those. */
#ifndef BW_MODEL_H
#define BW_MODEL_H

#include "bw_alarm.h"

#define BW_MODEL_NEWEST_VERSION 3

enum {
    BW_MODEL_MAGIC,
    BW_MODEL_VERSION,
    BW_MODEL_SIZE,
    BW_MODEL_METHOD,
    BW_MODEL_FLOOR_MS,
    BW_MODEL_CONFIRM_MS,
    BW_MODEL_RELEASE_MS,
    BW_MODEL_LIMIT_BPM,
    BW_MODEL_LOSS_MS,
    BW_MODEL_ASYSTOLE_MS,
    BW_MODEL_TABLES,
    /* The header of an earlier version ends sooner. */
    BW_MODEL_VERSION_1_TABLES = BW_MODEL_LIMIT_BPM,
    BW_MODEL_VERSION_2_TABLES = BW_MODEL_ASYSTOLE_MS
};

static inline uint32_t bw_model_header_words(const bw_word *words) {
    switch (words[BW_MODEL_VERSION]) {
    case 1: return BW_MODEL_VERSION_1_TABLES;
    case 2: return BW_MODEL_VERSION_2_TABLES;
    default: return BW_MODEL_TABLES;
    }
}

#endif
