/* The body of a frame, laid out as on the wire. docs/spec/protocol.md describes each field. */
#ifndef BW_MESSAGE_H
#define BW_MESSAGE_H

#include "bradywatch.h"
#include "bw_events.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "messages and slots are read in place, which needs a little-endian board"
#endif

#define BW_PROTOCOL_VERSION 3u
#define BW_MAX_PAYLOAD 256u /* bytes of a request */
#define BW_MAX_BATCH 32u    /* inputs of one BW_RUN */
#define BW_MAX_STEPS 15u    /* steps in the reply to one BW_SAMPLES */
#define BW_MAX_ENTRIES 4u   /* in the reply to one BW_READ_LOG */

/* The types of message. */
enum {
    BW_STATUS = 0x01,
    BW_START = 0x02,
    BW_RUN = 0x03,
    BW_RESUME = 0x04,
    BW_START_ECG = 0x10,
    BW_SAMPLES = 0x11,
    BW_BEGIN_UPLOAD = 0x20,
    BW_WRITE = 0x21,
    BW_COMMIT = 0x22,
    BW_READ_LOG = 0x30,
    BW_SET_DATE = 0x31,
    BW_SET_LIMITS = 0x32,
    BW_SILENCE = 0x33,
    BW_SET_LIMIT = 0x34,
    BW_REPLY = 0x80,
    BW_REFUSAL = 0xFF
};

/* The reasons for a refusal. */
enum {
    BW_BAD_VERSION = 1,
    BW_BAD_TYPE,
    BW_BAD_LENGTH,
    BW_BAD_SEQUENCE,
    BW_NOT_STARTED,
    BW_SELF_TEST_FAILED,
    BW_OUT_OF_RANGE,
    BW_NOT_MONITORING,
    BW_SUPPLY_TOO_LOW
};

typedef struct {
    uint32_t model_crc, stack_bytes, damaged_frames;
    uint8_t max_batch, self_test, reset_cause, method;
    uint32_t generation, slot_words, work_words, samples, overruns;
    uint16_t monitoring, pins;
    bw_limits limits;
    uint16_t silenced;
    uint32_t log_failures, run_time_ms;
    uint8_t protocol_version, model_version;
    uint16_t chosen_floor_bpm;
    uint32_t asystole_ms;
} bw_status;

typedef struct {
    uint32_t instructions, worst_step;
} bw_cost;

typedef struct {
    bw_input input;
    bw_output output;
} bw_step;

typedef struct {
    uint16_t rate_hz;
    uint8_t subject, beats_only;
    uint16_t channel; /* since version 3 */
} bw_ecg_request;

/* The payload of BW_SAMPLES since version 3. Before, it was the samples alone. */
typedef struct {
    uint16_t channel;
    int16_t samples[BW_MAX_PAYLOAD / sizeof(int16_t) - 1u];
} bw_samples_request;

typedef struct {
    uint16_t which, value;
} bw_limit_request;

typedef struct {
    uint32_t n_words, vector_crc;
} bw_upload_request;

typedef struct {
    uint8_t version, type;
    uint16_t sequence;
    union {
        /* Requests. */
        bw_input inputs[BW_MAX_BATCH];
        bw_ecg_request ecg;
        int16_t samples[BW_MAX_PAYLOAD / sizeof(int16_t)];
        bw_samples_request of_channel;
        bw_upload_request upload;
        uint32_t words[BW_MAX_PAYLOAD / sizeof(uint32_t)];
        uint32_t position, unix_time_s, seconds;
        bw_limits limits;
        bw_limit_request limit;

        /* Replies. */
        uint8_t code; /* a refusal's reason, or a request's result */
        bw_status status;
        struct {
            bw_cost cost;
            bw_output outputs[BW_MAX_BATCH];
        } run;
        struct {
            bw_cost cost;
            uint32_t taken;
            bw_step steps[BW_MAX_STEPS];
        } found;
        struct {
            uint32_t position, sequence;
            bw_entry entries[BW_MAX_ENTRIES];
        } log;
    } as;
} bw_message;

#define BW_HEADER_BYTES offsetof(bw_message, as)

#endif
