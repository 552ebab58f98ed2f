"""The C's public calls, as a program makes them, on the library inside the cffi binding."""

from collections import namedtuple

import numpy as np
from cffi import FFI

from bradywatch_codegen import _firmware, native, packing
from bradywatch_codegen.stream import REASONS

ffi = FFI()
ffi.cdef(
    """
    typedef struct { uint32_t time_ms; uint16_t kind, value; } bw_input;
    typedef struct { int32_t score; uint16_t flags, state; } bw_output;
    typedef struct {
        uint16_t flags, rate_bpm, lowest_bpm; uint8_t reason, loss_reason, quality, starting;
    } bw_report;
    typedef struct {
        const int16_t *samples; size_t n_samples, lost_samples;
        uint16_t rate_bpm; uint8_t beat, lead_off, channel, verified, sample_bits;
        const int32_t *samples32; const uint16_t *rr_ms; size_t n_rr;
    } bw_data;
    typedef void (*bw_observer)(void *, const bw_input *, const bw_output *);
    int32_t bw_model_open(void *, const int32_t *, uint32_t);
    int bw_monitor_init(void *, const void *, int32_t *, size_t);
    int bw_monitor_push(void *, const bw_input *, bw_output *);
    const char *bw_reason_name(int);
    int bw_ecg_init(void *, uint32_t, int);
    int bw_watch_init(void *, const void *, int32_t *, size_t);
    int bw_watch_use_ecg(void *, void *, uint32_t, int);
    int bw_watch_init_small(void *, const void *, int32_t *, size_t, void *, uint32_t, int);
    void bw_watch_observe(void *, bw_observer, void *);
    const bw_report *bw_watch_update(void *, uint32_t, const bw_data *);
    """
)
lib = ffi.dlopen(_firmware.__file__)

Report = namedtuple("Report", "flags rate_bpm lowest_bpm reason loss_reason quality starting")


def private_struct():
    return ffi.new("uint64_t[512]")


class _Started:
    def __init__(self, model, init, missing_work_words=0):
        packed, opened = packing.pack(model), private_struct()
        self._words = ffi.from_buffer("int32_t[]", packed)
        self._work = ffi.new("int32_t[]", native.work_words(packed) - missing_work_words)
        lib.bw_model_open(opened, self._words, len(packed))
        self.struct = private_struct()
        self.result = init(self.struct, opened, self._work, len(self._work))


class Monitor(_Started):
    """Unlike the package's own, it goes on after a refusal."""

    def __init__(self, model):
        super().__init__(model, lib.bw_monitor_init)
        self._output = ffi.new("bw_output *")

    def push(self, time_ms, kind, value=0):
        """The result, and the flags that the caller's output then holds."""
        given = ffi.new("bw_input *", (time_ms, kind, value))
        return lib.bw_monitor_push(self.struct, given, self._output), self._output.flags


class Watch(_Started):
    def __init__(self, model, ecg_hz=None, missing_work_words=0, small=False):
        def init_small(*arguments):
            return lib.bw_watch_init_small(*arguments, self.ecg, ecg_hz, 0)

        self.ecg = private_struct()
        super().__init__(model, init_small if small else lib.bw_watch_init, missing_work_words)
        if ecg_hz is not None and not small:
            self.result = lib.bw_watch_use_ecg(self.struct, self.ecg, ecg_hz, 0)

    def observe(self):
        """A list that will gather the time, kind, value and flags of each step."""
        steps = []

        def note(_, given, output):
            steps.append((given.time_ms, given.kind, given.value, output.flags))

        self._observer = ffi.callback("bw_observer", note)
        lib.bw_watch_observe(self.struct, self._observer, ffi.NULL)
        return steps

    def update(self, now_ms, samples=None, samples32=None, rr_ms=None, **fields):
        if samples32 is not None:
            block = ffi.from_buffer("int32_t[]", np.ascontiguousarray(samples32, np.int32))
            fields |= {"samples32": block, "n_samples": len(samples32)}
        if rr_ms is not None:
            fields |= {"rr_ms": ffi.new("uint16_t[]", list(rr_ms)), "n_rr": len(rr_ms)}
        if samples is not None:
            block = ffi.from_buffer("int16_t[]", np.ascontiguousarray(samples, np.int16))
            fields |= {"samples": block, "n_samples": len(samples)}
        data = ffi.new("bw_data *", fields) if fields else ffi.NULL
        c = lib.bw_watch_update(self.struct, now_ms % 2**32, data)
        reasons = REASONS[c.reason], REASONS[c.loss_reason]
        return Report(c.flags, c.rate_bpm, c.lowest_bpm, *reasons, c.quality, c.starting)
