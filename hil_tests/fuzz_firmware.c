/* A libFuzzer target for all that parses or computes on the device. The first byte chooses:
 *   0  the rest is bytes from the serial line;
 *   1  the rest is request bodies, each after a length byte, framed here with a right CRC;
 *   2  the rest is edits to the stored model, resealed here with a right CRC, then inputs;
 *   3  the rest is the two slots' headers, resealed here, and the start of their models;
 *   4  the rest is a rate, a subject and ECG samples;
 *   5  the rest is an entry of the log, and also the samples of a board that monitors alone.
 * Link it with an exported folder's model.c and src/, the host's plain flash and firmware/app. */
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "bw_server.h"
#include "flash.h"
#include "model.h"

#define MAX_WORK_WORDS 8192

static uint16_t get16(const uint8_t *at) { return (uint16_t)(at[0] | at[1] << 8); }

static uint32_t get32(const uint8_t *at) { return get16(at) | (uint32_t)get16(at + 2) << 16; }

/* A board whose UART writes to a buffer. */
static uint8_t sent[2 * (sizeof(bw_message) + BW_FRAME_CRC_BYTES) + 2];
static size_t n_sent;

void bw_board_write(uint8_t byte) {
    if (n_sent == sizeof sent) {
        abort(); /* more than the longest frame, in answer to one byte */
    }
    sent[n_sent++] = byte;
}
uint32_t bw_board_ticks(void) { return 0; }
uint32_t bw_board_instructions(uint32_t ticks) { return ticks; }
void bw_board_feed_watchdog(void) {}
uint8_t bw_board_reset_cause(void) { return BW_RESET_POWER; }
uint32_t bw_board_stack_used(void) { return 0; }
const uint32_t bw_board_ticks_per_s = 1000000;
uint32_t bw_board_start_sampling(uint32_t rate_hz) { return rate_hz; }
void bw_board_manage_power(int stay_awake) { (void)stay_awake; }
int bw_board_is_called(void) { return 0; }
int bw_board_is_pressed(void) { return 0; }
int bw_board_is_supply_low(void) { return 0; }
void bw_board_stop_sampling(void) {}
void bw_board_sleep(const volatile uint32_t *count, uint32_t until) {
    (void)count;
    (void)until;
}
void bw_board_set_pins(uint8_t pins) { (void)pins; }

static int32_t built_in_work[BW_EXPORTED_MODEL_WORK_WORDS];
const bw_image bw_this_image = {
    .model = &bw_exported_model,
    .work = built_in_work,
    .work_words = BW_EXPORTED_MODEL_WORK_WORDS,
    .vector_crc = BW_IMAGE_VECTOR_CRC,
    .ecg_vector_crc = BW_IMAGE_ECG_VECTOR_CRC,
    .rate_hz = BW_IMAGE_RATE_HZ,
    .subject = BW_IMAGE_SUBJECT,
};

/* A device that has just passed its self-test, with empty slots and an empty log. */
static bw_device at_power_on(void) {
    static bw_device device;

    memset(host_slots, 0, sizeof host_slots);
    memset(host_log, 0, sizeof host_log);
    if (device.model.words == NULL) {
        bw_device_load(&device);
    }
    if (!bw_device_start(&device)) {
        abort();
    }
    return device;
}

static void receive(bw_server *server, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        n_sent = 0;
        bw_server_push(server, data[i]);
    }
}

static void receive_framed(bw_server *server, const uint8_t *data, size_t size) {
    while (size > 0) {
        /* Lengths from 250 up are stretched, to reach and pass the longest body. */
        const size_t wanted = data[0] < 250 ? data[0] : 252u + 4u * (data[0] - 250u);
        const size_t length = wanted < size - 1 ? wanted : size - 1;
        uint8_t frame[sizeof sent];

        n_sent = 0;
        bw_frame_send(data + 1, length < sizeof(bw_message) ? length : sizeof(bw_message));
        memcpy(frame, sent, n_sent);
        receive(server, frame, n_sent);
        data += 1 + length;
        size -= 1 + length;
    }
}

static void fuzz_server(int framed, const uint8_t *data, size_t size) {
    bw_device device = at_power_on();
    bw_queue queue = {0};
    bw_standalone standalone = {0};
    bw_server server = {.device = &device, .standalone = &standalone};

    bw_standalone_init(&standalone, &device, &queue);
    bw_standalone_start(&standalone, BW_RESET_POWER);
    (framed ? receive_framed : receive)(&server, data, size);
    if (device.self_test != BW_SELF_TEST_PASSED) {
        abort(); /* no request may leave the board without a whole model */
    }
}

/* Each slot holds the built-in model, under a header and first words that are the fuzzer's. */
static void fuzz_slots(const uint8_t *data, size_t size) {
    const size_t half = size / 2 < sizeof host_slots[0] ? size / 2 : sizeof host_slots[0];
    bw_device device = at_power_on();

    for (size_t index = 0; index < 2; index++) {
        uint32_t *slot = host_slots[index];

        memcpy(slot + BW_SLOT_MODEL, bw_exported_model.words, 4u * bw_exported_model.n_words);
        memcpy(slot, data + index * half, half);
        slot[BW_SLOT_HEADER_CRC] = bw_frame_crc(0, slot, 4u * BW_SLOT_HEADER_CRC);
    }
    bw_device_load(&device);
}

static void fuzz_ecg(const uint8_t *data, size_t size) {
    bw_device device = at_power_on();
    bw_input inputs[BW_ECG_MAX_INPUTS];
    bw_output output;

    if (size >= 3 && bw_ecg_init(&device.ecg, get16(data), data[2]) >= 0) {
        for (data += 3, size -= 3; size >= 2; data += 2, size -= 2) {
            const int count = bw_ecg_push(&device.ecg, (int16_t)get16(data), inputs);

            for (int i = 0; i < count; i++) {
                (void)bw_monitor_push(&device.watch.monitor, &inputs[i], &output);
            }
        }
    }
}

/* The log's flash is the fuzzer's, resealed here, and so are the samples that follow. */
static void fuzz_standalone(const uint8_t *data, size_t size) {
    bw_device device = at_power_on();
    bw_queue queue = {0};
    bw_standalone standalone = {0};
    bw_entry *entry = (bw_entry *)host_log + data[0] % (sizeof host_log / (sizeof *entry));

    memset(host_log, 0xFF, sizeof host_log);
    memcpy(entry, data, size < sizeof *entry ? size : sizeof *entry);
    entry->crc = bw_frame_crc(0, entry, offsetof(bw_entry, crc));
    bw_standalone_init(&standalone, &device, &queue);
    bw_standalone_start(&standalone, BW_RESET_POWER);
    for (; size >= 2; data += 2, size -= 2) {
        bw_queue_put(&queue, (int16_t)get16(data));
        if (data[0] != 0) {
            bw_standalone_poll(&standalone);
        }
    }
}

/* Each input is a step in time (2 bytes), a kind and a value (2 bytes). */
static void push_all(bw_monitor *monitor, const uint8_t *data, size_t size) {
    bw_input input = {0, 0, 0};
    bw_output output;

    for (; size >= 5; data += 5, size -= 5) {
        input.time_ms += get16(data);
        input.kind = data[2];
        input.value = get16(data + 3);
        (void)bw_monitor_push(monitor, &input, &output);
    }
}

/* A count of edits, then for each an index (2 bytes) and a word. Buffers have their exact size,
 * so that the sanitizer sees any access past them. */
static void fuzz_model(const uint8_t *data, size_t size) {
    const uint32_t n_words = bw_exported_model.n_words;
    int32_t *words = malloc(n_words * sizeof *words);
    bw_model model;
    (void)bw_model_open(&model, words, n_words);
    int edits = *data++ % 8;
    int32_t work_words;

    memcpy(words, bw_exported_model.words, n_words * sizeof *words);
    for (size--; edits > 0 && size >= 6; edits--, data += 6, size -= 6) {
        words[get16(data) % n_words] = (int32_t)get32(data + 2);
    }
    words[n_words - 1] =
        (int32_t)bw_frame_crc(0, words, (n_words - 1) * sizeof *words);
    work_words = bw_model_work_words(&model);
    if (work_words > 0 && work_words <= MAX_WORK_WORDS) {
        int32_t *work = malloc((size_t)work_words * sizeof *work);
        bw_monitor monitor;

        if (bw_monitor_init(&monitor, &model, work, (size_t)work_words) != BW_OK) {
            abort();
        }
        push_all(&monitor, data, size);
        free(work);
    }
    free(words);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2) {
        return 0;
    }
    switch (data[0] % 6) {
    case 2:
        fuzz_model(data + 1, size - 1);
        break;
    case 3:
        fuzz_slots(data + 1, size - 1);
        break;
    case 4:
        fuzz_ecg(data + 1, size - 1);
        break;
    case 5:
        fuzz_standalone(data + 1, size - 1);
        break;
    default:
        fuzz_server(data[0] % 6, data + 1, size - 1);
    }
    return 0;
}
