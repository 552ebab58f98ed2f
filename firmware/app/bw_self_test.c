#include "bw_self_test.h"

#include "board.h"
#include "bw_detector.h"
#include "bw_device.h"
#include "bw_frame.h"
#include "bw_monitor.h"

#define STEADY_INTERVAL_MS 400u
#define SLOWING_MS 6000u /* the end of each course */
#define SLOWING_PER_BEAT_MS 70u
#define COURSE_MS 16000u
#define SLEEP_COURSE_MS UINT32_C(600000) /* a sleep model looks back for minutes */

/* The drift is a sawtooth that the side inputs follow, and its low bits jitter the beats. */
#define DRIFT_STEP_MS 32u
#define DRIFT_STEPS 512u
#define JITTER_MS 16u
#define AMPLITUDE_PLUS_INTERVAL 1400u
#define INTERVALS_PER_WIDTH 8u
#define FULL_SPO2 1000u
#define SPO2_SCRAMBLE 255u

/* Triangles on a ripple. Each is followed by one more sample than the one before. */
#define ECG_RATE_HZ 250
#define ECG_SPIKES 16
#define HALF_PERIOD_SAMPLES 50
#define HALF_WIDTH_SAMPLES 5
#define RISE_PER_SAMPLE 100
#define RIPPLE_SAMPLES 4

/* Verified beats that slow, a pause that is an asystole by any limit, and the heart's return. */
#define FIRST_VERSION_WITH_EVIDENCE 3
static const struct {
    uint16_t later_ms, kind, value;
} with_evidence[] = {
    {400, BW_BEAT, BW_VERIFIED}, {400, BW_BEAT, BW_VERIFIED}, {700, BW_BEAT, BW_VERIFIED},
    {650, BW_TICK, 0},           {50, BW_BEAT, BW_VERIFIED},  {100, BW_GAP, 0},
    {100, BW_QUIET, BW_MAX_ASYSTOLE_MS},                      {400, BW_BEAT, BW_VERIFIED},
    {400, BW_BEAT, BW_VERIFIED}, {400, BW_BEAT, BW_VERIFIED}, {400, BW_BEAT, BW_VERIFIED},
};

typedef struct {
    bw_monitor *monitor;
    uint32_t time_ms, crc;
} vector_run;

static void push(vector_run *test, uint32_t kind, uint32_t value) {
    const bw_input input = {
        .time_ms = test->time_ms, .kind = (uint16_t)kind, .value = (uint16_t)value};
    bw_output output = {0};

    (void)bw_monitor_push(test->monitor, &input, &output); /* a refusal shows in the CRC */
    test->crc = bw_frame_crc(test->crc, &output, sizeof output);
    bw_board_feed_watchdog();
}

/* A heart that is nearly steady and then slows, as beats or as rates. Side inputs drift. */
static void push_course(vector_run *test, uint32_t kind, uint32_t length_ms) {
    const uint32_t end_ms = test->time_ms + length_ms;
    uint32_t due_ms = test->time_ms, interval_ms = STEADY_INTERVAL_MS;

    for (uint32_t tick_ms = due_ms; tick_ms < end_ms; tick_ms += BW_TICK_MS) {
        if (due_ms <= tick_ms) {
            const uint32_t drift = due_ms / DRIFT_STEP_MS % DRIFT_STEPS;

            test->time_ms = due_ms;
            push(test, BW_R_AMPLITUDE, AMPLITUDE_PLUS_INTERVAL - interval_ms);
            push(test, BW_QRS_WIDTH, interval_ms / INTERVALS_PER_WIDTH);
            push(test, BW_RESP_RATE, drift);
            push(test, BW_SPO2, FULL_SPO2 - (drift ^ SPO2_SCRAMBLE) / 2u);
            push(test, kind, kind == BW_RATE ? interval_ms : 0u);
            interval_ms += due_ms + SLOWING_MS >= end_ms ? SLOWING_PER_BEAT_MS : 0u;
            due_ms += interval_ms + drift % JITTER_MS;
        }
        test->time_ms = tick_ms;
        push(test, BW_TICK, 0);
    }
}

static void push_with_evidence(vector_run *test) {
    for (size_t i = 0; i < sizeof with_evidence / sizeof *with_evidence; i++) {
        test->time_ms += with_evidence[i].later_ms;
        push(test, with_evidence[i].kind, with_evidence[i].value);
    }
}

static uint32_t test_signals(bw_monitor *monitor) {
    bw_signals_test test;

    bw_signals_test_start(&test);
    while (bw_signals_test_step(monitor, &test)) {
        bw_board_feed_watchdog();
    }
    return test.crc;
}

static uint32_t test_heart(bw_monitor *monitor) {
    const int method = monitor->model.detector->method;
    vector_run test = {.monitor = monitor};

    bw_monitor_begin_self_test(monitor);
    push_course(&test, BW_BEAT, method == BW_METHOD_SLEEP ? SLEEP_COURSE_MS : COURSE_MS);
    if (method != BW_METHOD_WINDOW) { /* it scores rates as it does beats, and slowly */
        push_course(&test, BW_RATE, COURSE_MS);
    }
    if (monitor->model.words[BW_MODEL_VERSION] >= FIRST_VERSION_WITH_EVIDENCE) {
        push_with_evidence(&test);
    }
    return test.crc;
}

uint32_t bw_self_test_monitor(bw_monitor *monitor) {
    return (BW_IMAGE_SIGNALS ? test_signals : test_heart)(monitor);
}

uint32_t bw_self_test_ecg(bw_ecg *ecg) {
    bw_input inputs[BW_ECG_MAX_INPUTS];
    uint32_t crc = 0;

    (void)bw_ecg_init(ecg, ECG_RATE_HZ, BW_PRETERM);
    for (int spike = 0; spike < ECG_SPIKES; spike++) {
        for (int at = -HALF_PERIOD_SAMPLES; at < HALF_PERIOD_SAMPLES + spike; at++) {
            const int height = HALF_WIDTH_SAMPLES - (at < 0 ? -at : at);
            const int ripple = (at + HALF_PERIOD_SAMPLES) % RIPPLE_SAMPLES;
            const int sample = (height > 0 ? RISE_PER_SAMPLE * height : 0) + ripple;
            const int count = bw_ecg_push(ecg, (int16_t)sample, inputs);

            crc = bw_frame_crc(crc, inputs, (size_t)count * sizeof *inputs);
        }
    }
    return crc;
}
