/* bradywatch's ECG front end: ADC samples in, the monitor's inputs out.
 * Research software, not a medical device. docs/spec/ecg.md specifies every step.
 *
 *     for (size_t taken = 0; taken < count;) {
 *         bw_ecg_inputs due;
 *         taken += bw_ecg_push_block(&ecg, samples + taken, count - taken, &due);
 *         for (int i = 0; i < due.count; i++) bw_monitor_push(&monitor, &due.input[i], &output);
 *     }
 */
#ifndef BRADYWATCH_ECG_H
#define BRADYWATCH_ECG_H

#include "bradywatch.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Subjects. */
#define BW_PRETERM 0
#define BW_ADULT 1

/* A beat is stamped this long after its R peak, so intervals are exact. */
#define BW_PRETERM_LATENCY_MS 250
#define BW_ADULT_LATENCY_MS 350

#define BW_ECG_MIN_HZ 100
#define BW_ECG_MAX_HZ 1000
#define BW_ECG_MAX_INPUTS 4 /* a beat, its two side inputs and a tick */

/* The inputs that fell due, in order of time: a BW_TICK every BW_TICK_MS; BW_R_AMPLITUDE,
 * BW_QRS_WIDTH and BW_BEAT, with its evidence, for a beat; BW_GAP where noise or lost samples may hide
 * one; and BW_QUIET each second while the signal is readable and holds no complex. */
typedef struct {
    bw_input input[BW_ECG_MAX_INPUTS];
    int count;
} bw_ecg_inputs;

/* Private: what the beats so far have taught. Logarithms are in Q8 octaves. */
typedef struct {
    int32_t level, noise, sharpness, interval;
    int32_t last_height, last_interval, trust, grace;
    int32_t was_trusted;
} bw_qrs_history;

/* Private: what this heart's complexes are like, and how like them the smaller waves have been. */
typedef struct {
    int16_t size, sharpness, uprightness; /* a size of 0 until a complex has been trusted */
    int16_t proof, interval;
    int16_t n_fitting; /* trusted complexes in a row that had the known shape, until there are enough */
    int16_t fitting_size; /* of the last trusted complex, or 0 unless it had the known shape */
    uint32_t wave_ms;
} bw_qrs_likeness;

struct bw_qrs_settings;

/* Private: how much of the past is kept. */
#define BW_ECG_RAW_STEPS 128
#define BW_ECG_FRAMES 64

/* Private: allocate one, and touch it only through the functions below.
 * What is used most comes first, within reach of a Cortex-M0's short loads. */
typedef struct bw_ecg {
    uint8_t lag, window, hold_ms, slot;
    uint8_t warming, settling, lost_steps, skew_ms;
    uint8_t beat_waits, gap_waits, suspect, poor, n_due;
    uint8_t evidence; /* for the interval that the last beat closed */
    uint8_t vouches;  /* the latest notice since that beat was BW_QUIET */
    uint8_t flat_frames, has_rested, rests;
    int8_t polarity; /* of the last beat; 0 before the first */
    int16_t sample, steps[2];
    uint16_t rate_hz, waited, usual_ms, unseen_ms, r_amplitude, qrs_ms;
    const struct bw_qrs_settings *settings;
    uint32_t time_ms, due_ms, tick_ms, beat_ms, gap_ms, quiet_due_ms, quiet_since_ms;
    uint32_t examine_ms, last_peak_ms; /* when the held peak will be judged, and the last complex was */
    int32_t delays[3], slopes[2];
    uint32_t envelope, peak, before, after, tall;
    uint32_t curvature[10];
    bw_qrs_likeness known;
    bw_qrs_history history;
    void (*measure)(struct bw_ecg *ecg, uint32_t frame);
    uint32_t flat_ms;
    int32_t baseline; /* of the latest beats, counted from the lowest level */
    uint32_t sample_length, step_length, step_left, area;
    int32_t smooth[BW_ECG_FRAMES];
    int16_t raw[BW_ECG_RAW_STEPS];
} bw_ecg;

/* Starts a front end; time 0 is its first sample. Returns BW_OK, or BW_ERR_INPUT for a rate or
 * subject out of range. */
int bw_ecg_init(bw_ecg *ecg, uint32_t rate_hz, int subject);

/* The same, for a model that reads neither amplitude nor width: it finds the same beats without
 * those side inputs, in less time and flash. */
int bw_ecg_init_beats(bw_ecg *ecg, uint32_t rate_hz, int subject);

/* Takes samples, of any gain, offset and polarity, until inputs fall due, and returns how many it
 * took: call it again with the rest. How samples are split into blocks changes no input, and no
 * sample can overflow it. Noise or a flat line gives no beats.
 *
 * With `samples` NULL, `count` samples were lost, or the lead was off: the clock runs on. */
size_t bw_ecg_push_block(bw_ecg *ecg, const int16_t *samples, size_t count, bw_ecg_inputs *due);

/* The same for one sample, at a higher cost. Returns how many inputs it wrote. */
int bw_ecg_push(bw_ecg *ecg, int16_t sample, bw_input inputs[BW_ECG_MAX_INPUTS]);

/* Loses the samples of `elapsed_ms` until inputs fall due, and returns how many ms it took. */
uint32_t bw_ecg_wait(bw_ecg *ecg, uint32_t elapsed_ms, bw_ecg_inputs *due);

/* From 100, while no beat of the last seconds can have gone unseen, to 0, when too many may have,
 * or none is found. */
int bw_ecg_quality(const bw_ecg *ecg);

#ifdef __cplusplus
}
#endif

#endif
