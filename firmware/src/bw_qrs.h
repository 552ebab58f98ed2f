/* What the parts of the ECG front end share. A step is 4 ms and a frame two steps. */
#ifndef BW_QRS_H
#define BW_QRS_H

#include "bradywatch_ecg.h"

#define BW_STEP_MS 4
#define BW_FRAME_MS 8
#define BW_MID_LEVEL INT32_C(32768) /* added to a sample, so that it is never negative */
#define BW_SMOOTHING_GAIN 20   /* a frame is this many times the ADC's level */
#define BW_LONGEST_GAP_MS 8000 /* longer gaps between beats are all alike */
#define BW_GRACE 2 /* first complexes that cost no trust, as a record may open on a T wave */

/* The ring slot of a frame. Frames stay in order when the clock wraps. */
#define BW_SMOOTH(ecg, frame) ((ecg)->smooth[(frame) % BW_ECG_FRAMES])

/* One subject's constants. docs/spec/ecg.md has the table. */
typedef struct bw_qrs_settings {
    uint8_t lag, window, hold, centre, reach, widest;       /* frames */
    uint8_t noise_weight, lateness_weight, blunting_weight; /* sixteenths */
    int16_t width_bias_ms;
    uint16_t latency_ms, t_wave_ms, lost_ms, first_interval_ms;
    uint16_t below_last, least_prominence, even_prominence, sharp, veto; /* Q8 octaves */
} bw_qrs_settings;

/* A peak of the envelope and the wave under it. Sizes are in the filters' own units. */
typedef struct {
    uint32_t height, valley; /* of the envelope: the peak, and the higher of its two valleys */
    uint32_t range, step;    /* of the wave: highest less lowest, and the shift in its baseline */
    int32_t since_ms;        /* since the last complex */
} bw_qrs_peak;

/* Bits of a verdict. */
#define BW_QRS_SUSPECT 1u /* the peak may be, or cover, a beat that is not reported at its time */
#define BW_QRS_COMPLEX 2u /* it was learned from */
#define BW_QRS_BEAT 4u    /* it is reported */

/* Decides what a peak is, and learns from it. Returns its verdict. */
unsigned bw_qrs_judge(bw_qrs_history *history, const bw_qrs_settings *settings,
                      const bw_qrs_peak *peak);

/* Filters steps, two to a frame, and moves the clock on from the end of one frame to that of the
 * next. Takes at least one frame, stops early if an input falls due, and returns the next step. */
const int16_t *bw_qrs_take_frames(bw_ecg *ecg, const int16_t *step, const int16_t *end);

/* Disregards the signal until the filters have settled, as after a jump in it. */
void bw_qrs_blind(bw_ecg *ecg);

/* Judges the peak that `ecg` holds, and sets the time of a beat. */
void bw_qrs_examine(bw_ecg *ecg);

/* Sets the amplitude and the width of the beat whose R peak is in frame `r`. */
void bw_qrs_measure(bw_ecg *ecg, uint32_t r);

/* Notes that the open interval may hold a beat that was not reported. */
void bw_qrs_suspect(bw_ecg *ecg);

/* Accounts for the interval from the last beat to a new one, stamped `beat_ms`. */
void bw_qrs_close_interval(bw_ecg *ecg, uint32_t beat_ms);

/* Starts the interval after the beat that is being given out. */
void bw_qrs_open_interval(bw_ecg *ecg);

/* Division by subtraction, as a Cortex-M0 has no divider. For small quotients only. */
uint32_t bw_qrs_quotient(uint32_t dividend, uint32_t divisor);

/* Whether `a_ms` is at or before `b_ms`, on a clock that wraps. */
static inline int bw_not_after(uint32_t a_ms, uint32_t b_ms) {
    return b_ms - a_ms < UINT32_C(0x80000000);
}

static inline int32_t bw_abs(int32_t value) { return value < 0 ? -value : value; }
static inline int32_t bw_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t bw_max(int32_t a, int32_t b) { return a > b ? a : b; }

/* `from` moved towards `to` by `weight` sixteenths. Neither may be negative. */
static inline int32_t bw_towards(int32_t from, int32_t to, int32_t weight) {
    return ((16 - weight) * from + weight * to) >> 4;
}

#endif
