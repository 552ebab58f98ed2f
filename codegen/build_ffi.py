"""Writes the C source of the cffi binding to the firmware: `python build_ffi.py OUT.c`."""

import sys

from cffi import FFI

DECLARATIONS = """
#define BW_ERR_VERSION ...
#define BW_LIMIT_ASYSTOLE_MS ...
typedef struct { uint32_t time_ms; uint16_t kind; uint16_t value; } bw_input;
typedef struct { int32_t score; uint16_t flags; uint16_t state; } bw_output;
typedef struct { ...; } bw_model;
typedef struct { ...; } bw_monitor;
int32_t bw_model_open(bw_model *, const int32_t *, uint32_t);
int bw_monitor_init(bw_monitor *, const bw_model *, int32_t *, size_t);
typedef struct { uint16_t limit_bpm, floor_bpm, loss_ms; } bw_limits;
typedef struct { ...; } bw_report;
int bw_monitor_set_limits(bw_monitor *, const bw_limits *);
int bw_monitor_set_limit(bw_monitor *, int, int32_t);
size_t push_all(bw_monitor *, const bw_input *, bw_output *, bw_report *, size_t);
size_t push_scored(const int32_t *, uint32_t, const bw_input *, const int32_t *, bw_output *,
                   bw_report *, size_t);

int32_t bw_signals_channels(const bw_monitor *);
int32_t bw_signals_scores(const bw_monitor *);
size_t push_signals(bw_monitor *, const int32_t *, size_t *, int64_t *, int32_t *, size_t);
int bw_frames_valid(const int32_t *, int32_t, int32_t);
int32_t bw_frames_work_words(const int32_t *);
void push_frames(const int32_t *, int32_t, int32_t *, const int32_t *, size_t, int32_t *);

typedef struct { ...; } bw_ecg;
int bw_ecg_init(bw_ecg *, uint32_t, int);
int bw_ecg_init_beats(bw_ecg *, uint32_t, int);
int bw_ecg_push(bw_ecg *, int16_t, bw_input *);
int bw_ecg_quality(const bw_ecg *);
size_t push_samples(bw_ecg *, const int16_t *, size_t, bw_input *);
size_t wait_ms(bw_ecg *, uint32_t, bw_input *);

typedef struct { ...; } bw_pulse;
int bw_pulse_init(bw_pulse *, uint32_t);
size_t push_pulse(bw_pulse *, const int16_t *, size_t, bw_input *);
typedef struct { ...; } bw_fusion;
void bw_fusion_init(bw_fusion *);
size_t push_fusion(bw_fusion *, const uint8_t *, const bw_input *, size_t, bw_input *, uint8_t *);
"""

SOURCE = """
#include "bradywatch.h"
#include "bradywatch_ecg.h"
#include "monitor_loops.h"
#include "pulse_loops.h"
#include "signal_loops.h"

static size_t append(const bw_ecg_inputs *due, bw_input *out) {
    for (int i = 0; i < due->count; i++) {
        out[i] = due->input[i];
    }
    return (size_t)due->count;
}

static size_t push_samples(bw_ecg *ecg, const int16_t *samples, size_t count, bw_input *out) {
    size_t written = 0;
    for (size_t taken = 0; taken < count;) {
        bw_ecg_inputs due;
        taken += bw_ecg_push_block(ecg, samples ? samples + taken : NULL, count - taken, &due);
        written += append(&due, out + written);
    }
    return written;
}

static size_t wait_ms(bw_ecg *ecg, uint32_t elapsed_ms, bw_input *out) {
    size_t written = 0;
    while (elapsed_ms > 0) {
        bw_ecg_inputs due;
        elapsed_ms -= bw_ecg_wait(ecg, elapsed_ms, &due);
        written += append(&due, out + written);
    }
    return written;
}
"""

if __name__ == "__main__":
    ffi = FFI()
    ffi.cdef(DECLARATIONS)
    ffi.set_source("bradywatch_codegen._firmware", SOURCE)
    ffi.emit_c_code(sys.argv[1])
