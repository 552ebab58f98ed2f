#include "bradywatch.h"
#include "bw_alarm.h"
#include "bw_filter.h"
#include "bw_window.h"

/* A model's words: this header, the alarm settings, the detector's tables, a CRC-32 of all those. */
enum { MAGIC, VERSION, SIZE, METHOD, ALARM, TABLES = ALARM + BW_ALARM_WORDS };
enum { METHOD_WINDOW = 1, METHOD_FILTER };

#define MODEL_MAGIC INT32_C(0x444d5742) /* "BWMD" */
#define MODEL_VERSION 1

static uint32_t crc32(const int32_t *words, uint32_t n_words) {
    uint32_t crc = UINT32_MAX;
    for (uint32_t i = 0; i < n_words; i++) {
        crc ^= (uint32_t)words[i];
        for (int bit = 0; bit < 32; bit++) {
            crc = crc & 1u ? (crc >> 1) ^ UINT32_C(0xedb88320) : crc >> 1;
        }
    }
    return ~crc;
}

static int alarm_settings_valid(const int32_t *settings) {
    return settings[BW_FLOOR_MS] >= 300 && settings[BW_FLOOR_MS] <= 2000 &&
           settings[BW_CONFIRM_MS] >= 0 && settings[BW_CONFIRM_MS] <= 10000 &&
           settings[BW_RELEASE_MS] >= 0 && settings[BW_RELEASE_MS] <= 60000;
}

int32_t bw_model_work_words(const bw_model *model) {
    const int32_t *words = model->words;
    const uint32_t n_words = model->n_words;
    if (words == NULL || n_words <= TABLES || words[MAGIC] != MODEL_MAGIC) {
        return BW_ERR_MODEL;
    }
    if (words[VERSION] > MODEL_VERSION) {
        return BW_ERR_VERSION;
    }
    if (words[VERSION] < 1 || (uint32_t)words[SIZE] != n_words ||
        crc32(words, n_words - 1) != (uint32_t)words[n_words - 1] ||
        !alarm_settings_valid(words + ALARM)) {
        return BW_ERR_MODEL;
    }
    switch (words[METHOD]) {
    case METHOD_WINDOW:
        return bw_window_work_words(words + TABLES, n_words - TABLES - 1);
    case METHOD_FILTER:
        return bw_filter_work_words(words + TABLES, n_words - TABLES - 1);
    default:
        return BW_ERR_MODEL;
    }
}

static void reset_detector(bw_monitor *monitor) {
    const int32_t *words = monitor->model.words;
    if (words[METHOD] == METHOD_WINDOW) {
        bw_window_reset(monitor->work);
    } else {
        bw_filter_reset(words + TABLES, monitor->work);
    }
    monitor->score = BW_LOG_ZERO;
    monitor->state = 0;
}

static int step_detector(bw_monitor *monitor, int32_t kind, int32_t interval_ms) {
    const int32_t *words = monitor->model.words;
    if (kind != BW_TICK && interval_ms == 0) {
        return 0;
    }
    if (words[METHOD] == METHOD_WINDOW) {
        return bw_window_step(words + TABLES, monitor->work, monitor->model.scorer, kind,
                              interval_ms, &monitor->score);
    }
    return bw_filter_step(words + TABLES, monitor->work, kind, interval_ms, &monitor->score,
                          &monitor->state);
}

int bw_monitor_init(bw_monitor *monitor, const bw_model *model, int32_t *work, size_t work_words) {
    const int32_t needed = bw_model_work_words(model);
    if (needed < 0) {
        return (int)needed;
    }
    if (work == NULL || work_words < (uint32_t)needed) {
        return BW_ERR_MEMORY;
    }
    /* Field by field: a structure copy may call memcpy, which a bare board lacks. */
    monitor->model.words = model->words;
    monitor->model.n_words = model->n_words;
    monitor->model.scorer = model->scorer;
    monitor->work = work;
    monitor->time_ms = 0;
    monitor->started = 0;
    bw_alarm_init(&monitor->alarm);
    reset_detector(monitor);
    return BW_OK;
}

int bw_monitor_push(bw_monitor *monitor, const bw_input *input, bw_output *output) {
    const int32_t *settings = monitor->model.words + ALARM;
    const uint32_t elapsed_ms = monitor->started ? input->time_ms - monitor->time_ms : 0;
    if (input->kind > BW_RATE || (input->kind == BW_RATE && input->value == 0) ||
        elapsed_ms > INT32_MAX) {
        return BW_ERR_INPUT;
    }
    monitor->started = 1;
    monitor->time_ms = input->time_ms;

    const int lost = bw_alarm_wait(&monitor->alarm, bw_clamp((int32_t)elapsed_ms, 0, 60000));
    if (lost) {
        reset_detector(monitor);
    }
    const int32_t interval_ms = bw_alarm_take(&monitor->alarm, settings, input);
    const int scored = step_detector(monitor, input->kind, interval_ms);
    bw_alarm_decide(&monitor->alarm, settings, monitor->score > 0);

    /* A loss that the same input reveals and ends is still reported, once. */
    output->flags = (uint16_t)(monitor->alarm.flags | (lost ? BW_SIGNAL_LOSS : 0) |
                               (scored ? BW_SCORED : 0));
    output->score = monitor->score;
    output->state = monitor->state;
    return BW_OK;
}
