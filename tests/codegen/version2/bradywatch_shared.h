/* bradywatch as a shared library. Research software, not a medical device.
 *
 * This header stands alone, and is the whole binary interface: later releases only add to it.
 * A monitor is for one thread at a time; different monitors share nothing. */
#ifndef BRADYWATCH_SHARED_H
#define BRADYWATCH_SHARED_H

#include <stddef.h>
#include <stdint.h>

/* A program needs no definition of its own: Windows calls into a DLL without dllimport. */
#if defined(_WIN32) && defined(BRADYWATCH_BUILDING) && !defined(BRADYWATCH_STATIC)
#define BRADYWATCH_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define BRADYWATCH_API __attribute__((visibility("default")))
#else
#define BRADYWATCH_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define BRADYWATCH_API_VERSION 2

/* Errors are negative. */
#define BRADYWATCH_OK 0
#define BRADYWATCH_ERR_MODEL (-1)   /* the model is damaged, or no model */
#define BRADYWATCH_ERR_VERSION (-2) /* the model is newer than this library */
#define BRADYWATCH_ERR_MEMORY (-3)  /* malloc failed */
#define BRADYWATCH_ERR_INPUT (-4)   /* an argument is refused, and not taken */
#define BRADYWATCH_ERR_METHOD (-5)  /* the model is for a detector that this library lacks */

/* Kinds of input. Each of the last four comes just before the beat or rate that it goes with. */
#define BRADYWATCH_TICK 0        /* the clock: every 100 ms, with or without a signal */
#define BRADYWATCH_BEAT 1        /* a heart beat */
#define BRADYWATCH_RATE 2        /* a monitor's averaged heart rate, as 60000 / bpm */
#define BRADYWATCH_R_AMPLITUDE 3 /* ADC units */
#define BRADYWATCH_QRS_WIDTH 4   /* ms */
#define BRADYWATCH_RESP_RATE 5   /* tenths of a breath a minute */
#define BRADYWATCH_SPO2 6        /* tenths of a percent */

/* Bits of `flags`. An alarm's bit stays set for as long as it sounds. */
#define BRADYWATCH_BRADYCARDIA 1
#define BRADYWATCH_SIGNAL_LOSS 2
#define BRADYWATCH_SCORED 4 /* this input produced a new score */
#define BRADYWATCH_APNEA 8
#define BRADYWATCH_UNREADABLE 16 /* a rhythm that a sleep model cannot read; a signal loss too */

/* Whose ECG it is. */
#define BRADYWATCH_PRETERM 0
#define BRADYWATCH_ADULT 1

#define BRADYWATCH_MIN_STEPS 8 /* the least room that bradywatch_push_ecg takes */

typedef struct bradywatch_monitor bradywatch_monitor;

/* One input, and the monitor's output after it. 16 bytes without padding. */
typedef struct {
    uint32_t time_ms;
    uint16_t kind, value;
    int32_t score; /* the latest score, in 1/256 nats; above 0 the detector votes for an alarm */
    uint16_t flags, state;
} bradywatch_step;

/* What has arrived since the last update. Leave all else 0. */
typedef struct {
    const int16_t *samples; /* of the ECG, after bradywatch_start_ecg */
    int32_t n_samples;
    int32_t lost_samples; /* how many went missing just before them */
    uint16_t rate_bpm;    /* a monitor's or an oximeter's heart rate */
    uint8_t beat;         /* 1: there was a beat just now; only without an ECG */
    uint8_t lead_off;     /* 1: the sensor is off, until its data comes without this */
} bradywatch_data;

/* What to show and to sound. 12 bytes without padding. */
typedef struct {
    uint16_t flags;               /* every alarm that sounded during the update */
    uint16_t rate_bpm;            /* 0 while it is unknown */
    uint16_t lowest_bpm;          /* of the latest bradycardia */
    uint16_t reason, loss_reason; /* why that and the latest signal loss started */
    uint16_t quality;             /* of the signal, from 0 to 100 */
} bradywatch_report;

/* The BRADYWATCH_API_VERSION that the library was built with. */
BRADYWATCH_API int32_t bradywatch_api_version(void);

/* A sentence about an error. Never NULL. */
BRADYWATCH_API const char *bradywatch_error_text(int32_t error);

/* Starts a monitor from the bytes of a model.bin, at any alignment. They are checked and copied.
 * On an error `*monitor` is NULL. No other function allocates. */
BRADYWATCH_API int32_t bradywatch_open(const void *model, size_t n_bytes,
                                       bradywatch_monitor **monitor);

/* Frees a monitor. NULL is ignored. */
BRADYWATCH_API void bradywatch_close(bradywatch_monitor *monitor);

/* The one call that monitors, since version 2. Make it when data arrives, and with `data` NULL about
 * every 100 ms while none does. `now_ms` is any clock that keeps running when the sensor stops.
 * Whatever keeps it from monitoring, an error included, shows as BRADYWATCH_SIGNAL_LOSS. */
BRADYWATCH_API int32_t bradywatch_update(bradywatch_monitor *monitor, uint32_t now_ms,
                                         const bradywatch_data *data, bradywatch_report *report);

/* A reason as `bradywatch detect --details` prints it; "" for none. Since version 2. */
BRADYWATCH_API const char *bradywatch_reason_name(int32_t reason);

/* Applies a ward's limits until the monitor is closed: 30 <= floor <= limit <= 200 bpm, and 1000 to
 * 60000 ms. It ends no alarm. Since version 2. */
BRADYWATCH_API int32_t bradywatch_set_limits(bradywatch_monitor *monitor, int32_t limit_bpm,
                                             int32_t floor_bpm, int32_t loss_ms);

/* Takes one input and writes `step`. Inputs come in order of time, which may wrap around.
 * `value` is 0 for a tick or a beat. */
BRADYWATCH_API int32_t bradywatch_push(bradywatch_monitor *monitor, uint32_t time_ms, uint16_t kind,
                                       uint16_t value, bradywatch_step *step);

/* Starts the monitor afresh, on an ECG of 100 to 1000 samples a second. Time 0 is the next sample.
 * From here on, bradywatch_push takes only RESP_RATE and SPO2. */
BRADYWATCH_API int32_t bradywatch_start_ecg(bradywatch_monitor *monitor, int32_t rate_hz,
                                            int32_t subject);

/* Takes samples of any gain, offset and polarity, and writes a step for each tick, beat and side
 * input that they give. Returns how many samples it took, or an error. That is fewer than
 * `n_samples` if `steps` fills up: call it again with the rest. */
BRADYWATCH_API int32_t bradywatch_push_ecg(bradywatch_monitor *monitor, const int16_t *samples,
                                           int32_t n_samples, bradywatch_step *steps,
                                           int32_t max_steps, int32_t *n_steps);

/* Models of other signals take samples, and refuse beats, rates and ECG with
 * BRADYWATCH_ERR_METHOD, as heart models refuse these functions. The export's signals.h says how
 * measurements become integers. In a step, `state` has a bit for each label whose event goes on, or
 * is the most likely class or state; `time_ms`, `kind` and `value` are 0. */
#define BRADYWATCH_MISSING INT32_MIN /* a value in a gap, or a score that does not exist */
#define BRADYWATCH_EVENT 0x80        /* a bit of `flags`: an event of some label goes on */

/* How many values make a sample, and how many labels, classes or states have a score. */
BRADYWATCH_API int32_t bradywatch_channels(const bradywatch_monitor *monitor);
BRADYWATCH_API int32_t bradywatch_scores(const bradywatch_monitor *monitor);

BRADYWATCH_API int32_t bradywatch_push_sample(bradywatch_monitor *monitor, const int32_t *values,
                                              int32_t n_values, bradywatch_step *step);

/* Gives a classifier's final scores. They stand until the next sample begins a new sequence. */
BRADYWATCH_API int32_t bradywatch_end_sequence(bradywatch_monitor *monitor, bradywatch_step *step);

/* The latest score of one label, class or state, in 1/256 nats. */
BRADYWATCH_API int32_t bradywatch_score(const bradywatch_monitor *monitor, int32_t index);

/* Runs the test vector, gives the checksum of its outputs, and starts the monitor afresh. */
BRADYWATCH_API int32_t bradywatch_test_signals(bradywatch_monitor *monitor, uint32_t *crc);

#ifdef __cplusplus
}
#endif

#endif
