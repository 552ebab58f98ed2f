/* The one part of the library that uses a heap: a phone has one, and no place for static sizes. */
#define BRADYWATCH_BUILDING
#include "bradywatch_shared.h"

#include <stdlib.h>

#include "bradywatch_signals.h"
#include "bradywatch_watch.h"

#define MAX_MODEL_BYTES (UINT32_C(1) << 26)
#define MAX_SAMPLE_BITS 32

struct bradywatch_monitor {
    bw_model model;
    bw_watch watch;
    bw_ecg ecg;
    int32_t *words, *work;
    size_t work_words;
    int takes_ecg;
};

int32_t bradywatch_api_version(void) {
    return BRADYWATCH_API_VERSION;
}

const char *bradywatch_error_text(int32_t error) {
    switch (error) {
    case BRADYWATCH_OK:
        return "no error";
    case BRADYWATCH_ERR_MODEL:
        return "the model is damaged, or is no model.bin";
    case BRADYWATCH_ERR_VERSION:
        return "the model, or a field of a packet, is newer than this library";
    case BRADYWATCH_ERR_MEMORY:
        return "there is not enough memory";
    case BRADYWATCH_ERR_INPUT:
        return "an argument is out of range, or time ran backwards";
    case BRADYWATCH_ERR_METHOD:
        return "the model is for another kind of input, or a detector that this library lacks";
    default:
        return "unknown error";
    }
}

static int32_t little_endian(const uint8_t *bytes) {
    return (int32_t)(bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 |
                     (uint32_t)bytes[3] << 24);
}

static int32_t restart(bradywatch_monitor *monitor) {
    return bw_watch_init(&monitor->watch, &monitor->model, monitor->work, monitor->work_words);
}

static int32_t load(bradywatch_monitor *monitor, const uint8_t *bytes, uint32_t n_words) {
    monitor->words = (int32_t *)malloc(n_words * sizeof(int32_t));
    if (monitor->words == NULL) {
        return BRADYWATCH_ERR_MEMORY;
    }
    for (uint32_t i = 0; i < n_words; i++) {
        monitor->words[i] = little_endian(bytes + 4 * i);
    }
    const int32_t work_words = bw_model_open(&monitor->model, monitor->words, n_words);
    if (work_words < 0) {
        return work_words;
    }
    monitor->work_words = (size_t)work_words;
    monitor->work = (int32_t *)calloc(monitor->work_words, sizeof(int32_t));
    return restart(monitor);
}

int32_t bradywatch_open(const void *model, size_t n_bytes, bradywatch_monitor **monitor) {
    if (monitor == NULL) {
        return BRADYWATCH_ERR_INPUT;
    }
    *monitor = NULL;
    if (model == NULL || n_bytes == 0 || n_bytes % 4 != 0 || n_bytes > MAX_MODEL_BYTES) {
        return BRADYWATCH_ERR_MODEL;
    }
    bradywatch_monitor *opened = (bradywatch_monitor *)calloc(1, sizeof *opened);
    if (opened == NULL) {
        return BRADYWATCH_ERR_MEMORY;
    }
    const int32_t status = load(opened, (const uint8_t *)model, (uint32_t)(n_bytes / 4));
    if (status == BRADYWATCH_OK) {
        *monitor = opened;
    } else {
        bradywatch_close(opened);
    }
    return status;
}

void bradywatch_close(bradywatch_monitor *monitor) {
    if (monitor != NULL) {
        free(monitor->words);
        free(monitor->work);
        free(monitor);
    }
}

/* A later version's packet is longer. Its data is never dropped without a word. */
static int32_t read_packet(const bradywatch_packet *packet, size_t size, bradywatch_packet *known) {
    if (size < sizeof *known) {
        return BRADYWATCH_ERR_INPUT;
    }
    const uint8_t *bytes = (const uint8_t *)packet;
    for (size_t i = offsetof(bradywatch_packet, reserved); i < size; i++) {
        if (bytes[i] != 0) {
            return BRADYWATCH_ERR_VERSION;
        }
    }
    *known = *packet;
    return BRADYWATCH_OK;
}

static int32_t check_update(const bradywatch_monitor *monitor, const bradywatch_packet *packet) {
    if (monitor == NULL || packet->n_samples < 0 || packet->lost_samples < 0 || packet->n_rr < 0 ||
        packet->channel != BRADYWATCH_CHANNEL_ECG || packet->sample_bits > MAX_SAMPLE_BITS) {
        return BRADYWATCH_ERR_INPUT;
    }
    return bradywatch_channels(monitor) > 0 ? BRADYWATCH_ERR_METHOD : BRADYWATCH_OK;
}

static const bw_report *update_watch(bradywatch_monitor *monitor, uint32_t now_ms, const bradywatch_packet *packet) {
    const bw_data data = {
        .samples = packet->samples,
        .n_samples = (size_t)packet->n_samples,
        .lost_samples = (size_t)packet->lost_samples,
        .rate_bpm = packet->rate_bpm,
        .beat = packet->beat,
        .lead_off = packet->lead_off,
        .channel = (uint8_t)packet->channel,
        .verified = packet->verified,
        .sample_bits = (uint8_t)packet->sample_bits,
        .samples32 = packet->samples32,
        .rr_ms = packet->rr_ms,
        .n_rr = (size_t)packet->n_rr,
    };
    return bw_watch_update(&monitor->watch, now_ms, &data);
}

int32_t bradywatch_update_packet(bradywatch_monitor *monitor, uint32_t now_ms, const bradywatch_packet *packet,
                                 size_t packet_size, bradywatch_report *report) {
    static const bw_report refused = {.flags = BW_SIGNAL_LOSS, .loss_reason = BW_REASON_NOT_STARTED};
    if (report == NULL) {
        return BRADYWATCH_ERR_INPUT;
    }
    bradywatch_packet known = {.samples = NULL};
    int32_t status = packet != NULL ? read_packet(packet, packet_size, &known) : BRADYWATCH_OK;
    if (status == BRADYWATCH_OK) {
        status = check_update(monitor, &known);
    }
    const bw_report *made = status == BRADYWATCH_OK ? update_watch(monitor, now_ms, &known) : &refused;
    *report = (bradywatch_report){
        .flags = made->flags,
        .rate_bpm = made->rate_bpm,
        .lowest_bpm = made->lowest_bpm,
        .reason = made->reason,
        .loss_reason = made->loss_reason,
        .quality = made->quality,
    };
    return status;
}

int32_t bradywatch_update(bradywatch_monitor *monitor, uint32_t now_ms, const bradywatch_data *data,
                          bradywatch_report *report) {
    if (data == NULL) {
        return bradywatch_update_packet(monitor, now_ms, NULL, 0, report);
    }
    const bradywatch_packet packet = {
        .samples = data->samples,
        .n_samples = data->n_samples,
        .lost_samples = data->lost_samples,
        .rate_bpm = data->rate_bpm,
        .beat = data->beat,
        .lead_off = data->lead_off,
    };
    return bradywatch_update_packet(monitor, now_ms, &packet, sizeof packet, report);
}

int32_t bradywatch_status(const bradywatch_monitor *monitor, int32_t which) {
    if (monitor == NULL || which != BRADYWATCH_STATUS_STARTING) {
        return BRADYWATCH_ERR_INPUT;
    }
    if (bradywatch_channels(monitor) > 0) {
        return BRADYWATCH_ERR_METHOD;
    }
    bw_report report;
    bw_monitor_report(&monitor->watch.monitor, &report);
    return report.starting;
}

const char *bradywatch_reason_name(int32_t reason) {
    return bw_reason_name((int)reason);
}

int32_t bradywatch_set_limits(bradywatch_monitor *monitor, int32_t limit_bpm, int32_t floor_bpm,
                              int32_t loss_ms) {
    const bw_limits limits = {
        .limit_bpm = (uint16_t)limit_bpm, .floor_bpm = (uint16_t)floor_bpm, .loss_ms = (uint16_t)loss_ms};
    if (monitor == NULL || limits.limit_bpm != limit_bpm || limits.floor_bpm != floor_bpm ||
        limits.loss_ms != loss_ms) {
        return BRADYWATCH_ERR_INPUT;
    }
    return bw_monitor_set_limits(&monitor->watch.monitor, &limits);
}

int32_t bradywatch_set_limit(bradywatch_monitor *monitor, int32_t which, int32_t value) {
    return monitor == NULL ? BRADYWATCH_ERR_INPUT : bw_monitor_set_limit(&monitor->watch.monitor, (int)which, value);
}

int32_t bradywatch_get_limit(const bradywatch_monitor *monitor, int32_t which) {
    return monitor == NULL ? BRADYWATCH_ERR_INPUT : bw_monitor_get_limit(&monitor->watch.monitor, (int)which);
}

/* A limit that is refused here was never set, and stays the model's. */
static void restart_with_limits(bradywatch_monitor *monitor) {
    const bw_monitor before = monitor->watch.monitor;
    bw_limits limits;
    bw_monitor_get_limits(&before, &limits);
    (void)restart(monitor);
    (void)bw_monitor_set_limits(&monitor->watch.monitor, &limits);
    for (int which = 0; bw_monitor_get_limit(&before, which) != BW_ERR_INPUT; which++) {
        (void)bw_monitor_set_limit(&monitor->watch.monitor, which, bw_monitor_get_limit(&before, which));
    }
}

static int32_t push(bradywatch_monitor *monitor, const bw_input *input, bradywatch_step *step) {
    bw_output output;
    const int status = bw_monitor_push(&monitor->watch.monitor, input, &output);
    if (status == BW_OK) {
        const bradywatch_step taken = {input->time_ms, input->kind,  input->value,
                                       output.score,   output.flags, output.state};
        *step = taken;
    }
    return status;
}

int32_t bradywatch_push(bradywatch_monitor *monitor, uint32_t time_ms, uint16_t kind,
                        uint16_t value, bradywatch_step *step) {
    const bw_input input = {time_ms, kind, value};
    if (bradywatch_channels(monitor) > 0) {
        return BRADYWATCH_ERR_METHOD;
    }
    const int goes_with_ecg = kind == BRADYWATCH_RESP_RATE || kind == BRADYWATCH_SPO2;
    if (monitor == NULL || step == NULL || (monitor->takes_ecg && !goes_with_ecg)) {
        return BRADYWATCH_ERR_INPUT;
    }
    return push(monitor, &input, step);
}

int32_t bradywatch_start_ecg(bradywatch_monitor *monitor, int32_t rate_hz, int32_t subject) {
    bw_ecg ecg;
    if (bradywatch_channels(monitor) > 0) {
        return BRADYWATCH_ERR_METHOD;
    }
    if (monitor == NULL || bw_ecg_init(&ecg, (uint32_t)rate_hz, (int)subject) != BW_OK) {
        return BRADYWATCH_ERR_INPUT;
    }
    restart_with_limits(monitor);
    const int status = bw_watch_use_ecg(&monitor->watch, &monitor->ecg, (uint32_t)rate_hz, (int)subject);
    monitor->ecg = ecg; /* this one gives the side inputs for every model */
    monitor->takes_ecg = 1;
    return status;
}

int32_t bradywatch_push_ecg(bradywatch_monitor *monitor, const int16_t *samples, int32_t n_samples,
                            bradywatch_step *steps, int32_t max_steps, int32_t *n_steps) {
    if (monitor == NULL || !monitor->takes_ecg || n_samples < 0 || (n_samples && samples == NULL) ||
        steps == NULL || max_steps < BRADYWATCH_MIN_STEPS || n_steps == NULL) {
        return BRADYWATCH_ERR_INPUT;
    }
    int32_t taken = 0;
    for (*n_steps = 0; taken < n_samples && max_steps - *n_steps >= BW_ECG_MAX_INPUTS; taken++) {
        bw_input inputs[BW_ECG_MAX_INPUTS];
        const int n_inputs = bw_ecg_push(&monitor->ecg, samples[taken], inputs);
        for (int i = 0; i < n_inputs; i++) {
            if (push(monitor, &inputs[i], &steps[*n_steps]) == BW_OK) {
                ++*n_steps;
            }
        }
    }
    return taken;
}

int32_t bradywatch_channels(const bradywatch_monitor *monitor) {
    return monitor == NULL ? BRADYWATCH_ERR_INPUT : bw_signals_channels(&monitor->watch.monitor);
}

int32_t bradywatch_scores(const bradywatch_monitor *monitor) {
    return monitor == NULL ? BRADYWATCH_ERR_INPUT : bw_signals_scores(&monitor->watch.monitor);
}

int32_t bradywatch_score(const bradywatch_monitor *monitor, int32_t index) {
    return monitor == NULL ? BRADYWATCH_MISSING : bw_signals_score(&monitor->watch.monitor, index);
}

/* Takes a sample, or with NULL the end of a sequence. */
static int32_t push_signals(bradywatch_monitor *monitor, const int32_t *values, bradywatch_step *step) {
    bw_output output;
    if (monitor == NULL || step == NULL) {
        return BRADYWATCH_ERR_INPUT;
    }
    const int status = values ? bw_signals_push(&monitor->watch.monitor, values, &output)
                              : bw_signals_end(&monitor->watch.monitor, &output);
    if (status == BW_OK) {
        step->time_ms = 0;
        step->kind = step->value = 0;
        step->score = output.score;
        step->flags = output.flags;
        step->state = output.state;
    }
    return status;
}

int32_t bradywatch_push_sample(bradywatch_monitor *monitor, const int32_t *values, int32_t n_values,
                               bradywatch_step *step) {
    const int32_t n_channels = bradywatch_channels(monitor);
    if (n_channels < 0) {
        return n_channels;
    }
    return values && n_values == n_channels ? push_signals(monitor, values, step) : BRADYWATCH_ERR_INPUT;
}

int32_t bradywatch_end_sequence(bradywatch_monitor *monitor, bradywatch_step *step) {
    return push_signals(monitor, NULL, step);
}

int32_t bradywatch_test_signals(bradywatch_monitor *monitor, uint32_t *crc) {
    const int32_t n_channels = crc == NULL ? BRADYWATCH_ERR_INPUT : bradywatch_channels(monitor);
    bw_signals_test test;
    if (n_channels < 0) {
        return n_channels;
    }
    (void)restart(monitor);
    bw_signals_test_start(&test);
    while (bw_signals_test_step(&monitor->watch.monitor, &test)) {
    }
    *crc = test.crc;
    return restart(monitor);
}
