#include "bw_model.h"

#include "bw_detector.h"

#define MAGIC INT32_C(0x444d5742) /* "BWMD" */
#define CRC32_POLYNOMIAL UINT32_C(0xedb88320) /* reflected, as in zlib */
#define BITS_IN_WORD 32
#define MAX_CONFIRM_MS 10000
#define MAX_RELEASE_MS 60000

static uint32_t crc32(const bw_word *words, uint32_t n_words) {
    uint32_t crc = UINT32_MAX;
    for (uint32_t i = 0; i < n_words; i++) {
        crc ^= (uint32_t)words[i];
        for (int bit = 0; bit < BITS_IN_WORD; bit++) {
            crc = crc & 1u ? (crc >> 1) ^ CRC32_POLYNOMIAL : crc >> 1;
        }
    }
    return ~crc;
}

int bw_within(const bw_word *values, int32_t count, int32_t lowest, int32_t highest) {
    for (int32_t i = 0; i < count; i++) {
        if (values[i] < lowest || values[i] > highest) {
            return 0;
        }
    }
    return 1;
}

static int alarm_settings_valid(const bw_word *words, uint32_t header_words) {
    static const struct {
        uint16_t lowest, highest;
    } ranges[BW_MODEL_TABLES - BW_MODEL_FLOOR_MS] = {
        {.lowest = BW_MINUTE_MS / BW_MAX_BPM, .highest = BW_MINUTE_MS / BW_MIN_BPM}, /* the floor */
        {.lowest = 0, .highest = MAX_CONFIRM_MS},
        {.lowest = 0, .highest = MAX_RELEASE_MS},
        {.lowest = BW_MIN_BPM, .highest = BW_MAX_BPM}, /* the limit */
        {.lowest = BW_MIN_LOSS_MS, .highest = BW_MAX_LOSS_MS},
        {.lowest = BW_MIN_ASYSTOLE_MS, .highest = BW_MAX_ASYSTOLE_MS},
    };
    for (uint32_t i = 0; i < header_words - BW_MODEL_FLOOR_MS; i++) {
        const int32_t value = words[BW_MODEL_FLOOR_MS + i];
        if (value < ranges[i].lowest || value > ranges[i].highest) {
            return 0;
        }
    }
    return 1;
}

int32_t bw_model_work_words(const bw_model *model) {
    const bw_word *words = model->words;
    const uint32_t n_words = model->n_words;
    if (!words || n_words <= BW_MODEL_VERSION_1_TABLES || words[BW_MODEL_MAGIC] != MAGIC) {
        return BW_ERR_MODEL;
    }
    if (words[BW_MODEL_VERSION] > BW_MODEL_NEWEST_VERSION) {
        return BW_ERR_VERSION;
    }
    const uint32_t header_words = bw_model_header_words(words);
    if (words[BW_MODEL_VERSION] < 1 || n_words <= header_words ||
        (uint32_t)words[BW_MODEL_SIZE] != n_words ||
        crc32(words, n_words - 1) != (uint32_t)words[n_words - 1] || !alarm_settings_valid(words, header_words)) {
        return BW_ERR_MODEL;
    }
    if (model->detector == NULL || model->detector->method != words[BW_MODEL_METHOD]) {
        return BW_ERR_METHOD;
    }
    return model->detector->work_words(words + header_words, n_words - header_words - 1);
}
