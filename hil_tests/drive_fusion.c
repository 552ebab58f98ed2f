/* A firmware for test_fusion_on_board.py. It takes two leads and a pulse wave from the slots' flash,
 * one after the other, and runs them through the merger, the fusion and the monitor. It does so
 * twice: a sample at a time, as the export's example does, and then in blocks. For each run it
 * writes every step of the monitor to the UART, and then the instructions that all else took.
 * The build defines N_SAMPLES, BLOCK_SAMPLES, RATE_HZ and SUBJECT. */
#include "board.h"
#include "bradywatch_ecg.h"
#include "bradywatch_merger.h"
#include "bradywatch_pulse.h"
#include "model.h"

#define N_LEADS 2

static bw_ecg leads[N_LEADS];
static bw_pulse pulse;
static bw_merger merger;
static bw_fusion fusion;
static bw_monitor monitor;
static int32_t work[BW_EXPORTED_MODEL_WORK_WORDS];
static uint32_t writing_ticks;

void bw_on_sample(int16_t sample) { (void)sample; }

static void write_bytes(const void *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        bw_board_write(((const uint8_t *)bytes)[i]);
    }
}

static void drive_monitor(const bw_input *input) {
    bw_output output;
    bw_monitor_push(&monitor, input, &output);
    const uint32_t began = bw_board_ticks();
    write_bytes(input, sizeof *input);
    write_bytes(&output, sizeof output);
    bw_board_feed_watchdog();
    writing_ticks += bw_board_ticks() - began;
}

static void pass_on(unsigned source, const bw_input *due, int count) {
    bw_merger_put(&merger, source, due, count);
    unsigned channel;
    bw_input input;
    while (bw_merger_take(&merger, &channel, &input)) {
        bw_input fused[BW_FUSION_MAX_INPUTS];
        const int n_fused = bw_fusion_push(&fusion, channel, &input, fused);
        for (int i = 0; i < n_fused; i++) {
            drive_monitor(&fused[i]);
        }
    }
}

static const int16_t *samples_of(unsigned column) { return (const int16_t *)bw_board_slot(0) + column * N_SAMPLES; }

static void take_pulse(const int16_t *samples, size_t count) {
    for (size_t i = 0; i < count; i++) {
        bw_input due[BW_PULSE_MAX_INPUTS];
        const int n_due = bw_pulse_push(&pulse, samples[i], due);
        if (n_due > 0) {
            pass_on(BW_FUSION_PULSE, due, n_due);
        }
    }
}

static void take_lead(unsigned lead, const int16_t *samples, size_t count) {
    for (size_t taken = 0; taken < count;) {
        bw_ecg_inputs due;
        taken += bw_ecg_push_block(&leads[lead], samples + taken, count - taken, &due);
        if (due.count > 0) {
            pass_on(lead, due.input, due.count);
        }
    }
}

static void take_single_samples(void) {
    for (size_t at = 0; at < N_SAMPLES; at++) {
        for (unsigned lead = 0; lead < N_LEADS; lead++) {
            bw_input due[BW_ECG_MAX_INPUTS];
            const int n_due = bw_ecg_push(&leads[lead], samples_of(lead)[at], due);
            if (n_due > 0) {
                pass_on(lead, due, n_due);
            }
        }
        take_pulse(samples_of(N_LEADS) + at, 1);
    }
}

static void take_blocks(void) {
    for (size_t at = 0; at < N_SAMPLES; at += BLOCK_SAMPLES) {
        for (unsigned lead = 0; lead < N_LEADS; lead++) {
            take_lead(lead, samples_of(lead) + at, BLOCK_SAMPLES);
        }
        take_pulse(samples_of(N_LEADS) + at, BLOCK_SAMPLES);
    }
}

static void run(void (*take_all)(void)) {
    for (unsigned lead = 0; lead < N_LEADS; lead++) {
        bw_ecg_init_beats(&leads[lead], RATE_HZ, SUBJECT);
    }
    bw_pulse_init(&pulse, RATE_HZ);
    bw_merger_init(&merger, N_LEADS, 1);
    bw_fusion_init(&fusion);
    bw_monitor_init(&monitor, &bw_exported_model, work, BW_EXPORTED_MODEL_WORK_WORDS);
    writing_ticks = 0;
    const uint32_t began = bw_board_ticks();
    take_all();
    const uint32_t instructions = bw_board_instructions(bw_board_ticks() - began - writing_ticks);
    write_bytes(&instructions, sizeof instructions);
}

int main(void) {
    bw_board_init();
    run(take_single_samples);
    run(take_blocks);
    for (;;) {
        bw_board_await_byte();
        bw_board_feed_watchdog();
    }
}
