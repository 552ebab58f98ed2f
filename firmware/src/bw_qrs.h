/* What the parts of the ECG front end share. A step is 4 ms and a frame two steps.
 *
 * bw_qrs_filter.c finds the peaks of an envelope, and bw_qrs_peak.c measures the wave under each.
 * bw_qrs_likeness.c asks whether that can be one of this heart's complexes at all, and bw_qrs_judge.c
 * whether it is the next beat. bw_qrs_evidence.c says what is known of the time between beats. */
#ifndef BW_QRS_H
#define BW_QRS_H

#include "bradywatch_ecg.h"

#define BW_STEP_MS 4
#define BW_FRAME_MS 8
#define BW_MID_LEVEL INT32_C(32768) /* added to a sample, so that it is never negative */
#define BW_SMOOTHING_GAIN 20        /* a frame is this many times the ADC's level */
#define BW_SMOOTHING_DELAY_STEPS 3  /* from a step to the frame that is centred on it */
#define BW_HUM_PERIOD_STEPS 25      /* five cycles of 50 Hz, and six of 60 Hz */
#define BW_LONGEST_GAP_MS 8000      /* longer gaps between beats are all alike */
#define BW_GRACE 2 /* first complexes that cost no trust, as a record may open on a T wave */

/* Sizes are judged as logarithms, so that the gain drops out. They are in Q8 octaves. */
#define BW_OCTAVE 256

/* The ring slots of a frame and of a step. Both stay in order when the clock wraps. */
#define BW_SMOOTH(ecg, frame) ((ecg)->smooth[(frame) % BW_ECG_FRAMES])
#define BW_RAW(ecg, step) ((ecg)->raw[(step) % BW_ECG_RAW_STEPS])

/* One subject's constants. docs/spec/ecg.md has the table. */
typedef struct bw_qrs_settings {
    uint8_t lag, window, hold, centre, reach, widest;       /* frames */
    uint8_t noise_weight, lateness_weight, blunting_weight; /* sixteenths */
    int16_t width_bias_ms, size_bias;
    uint16_t latency_ms, t_wave_ms, lost_ms, first_interval_ms;
    uint16_t below_last, least_prominence, even_prominence, sharp, veto; /* Q8 octaves */
    uint16_t small, very_small, sharper_than_p;                          /* likewise */
} bw_qrs_settings;

/* A peak of the envelope, and the wave under it. All but the times are logarithms. */
typedef struct {
    int32_t since_ms;   /* since the last complex */
    int32_t height;     /* of the envelope's peak */
    int32_t prominence; /* that height over the higher of its two valleys */
    int32_t range;      /* the wave's highest point less its lowest */
    int32_t step;       /* the shift in its baseline, over half of that range */
    int32_t size;       /* its range without the baseline's slope, or a pacemaker's spike */
    int32_t uprightness; /* no logarithm: how many 32nds of that size lie above the baseline */
    int is_clear;       /* it stands far out from the noise around it */
} bw_qrs_wave;

/* Bits of a verdict. */
#define BW_QRS_FAINT 1u   /* the peak may be a beat, but is so small that one alone proves nothing */
#define BW_QRS_SUSPECT 2u /* it may be, or cover, a beat that is not reported at its time */
#define BW_QRS_COMPLEX 4u /* it was learned from */
#define BW_QRS_BEAT 8u    /* it is reported */
#define BW_QRS_TRUSTED 16u /* the rhythm that it belongs to is beyond doubt */

/* What a wave is, beside the complexes that this heart is known to have. */
enum {
    BW_QRS_UNLIKE,    /* a P or T wave, or faint noise */
    BW_QRS_UNPROVEN,  /* it is small and has the shape of a complex, but may not be taken for one yet */
    BW_QRS_PLAUSIBLE, /* likewise, but it may be if it is high enough for its time */
    BW_QRS_LARGE,     /* it is as large as they are */
    BW_QRS_ALIKE      /* it has both their size and their shape, or is one of proven smaller ones */
};

/* log2(value + 1), for a value under 2^26. */
int32_t bw_qrs_octaves(uint32_t value);

/* Whether a size is too small for a wave to be taken for a complex on that alone. */
static inline int bw_qrs_is_small(const bw_qrs_likeness *known, const bw_qrs_settings *settings, int32_t size) {
    return size < (int32_t)known->size - (int32_t)settings->small;
}

/* Compares a wave with the known complexes. `now_ms` is the front end's time. */
int bw_qrs_compare(bw_qrs_likeness *known, const bw_qrs_settings *settings, const bw_qrs_wave *wave, uint32_t now_ms);

/* Learns from a wave that the judge took for a complex. */
void bw_qrs_remember(bw_qrs_likeness *known, const bw_qrs_settings *settings, const bw_qrs_wave *wave,
                     uint32_t now_ms, int is_trusted);

/* Decides what a peak is, and learns from it. Returns its verdict. */
unsigned bw_qrs_judge(bw_qrs_history *history, const bw_qrs_likeness *known, const bw_qrs_settings *settings,
                      const bw_qrs_wave *wave, int likeness);

/* Filters steps, two to a frame, and moves the clock on from the end of one frame to that of the
 * next. Takes at least one frame, stops early if an input falls due, and returns the next step. */
const int16_t *bw_qrs_take_frames(bw_ecg *ecg, const int16_t *step, const int16_t *end);

/* Takes one of the first frames, as if the lead had always been at its level. */
void bw_qrs_warm_up(bw_ecg *ecg, int16_t older, int16_t newer);

/* Disregards the signal until the filters have settled, as after a jump in it. */
void bw_qrs_blind(bw_ecg *ecg);

/* Notes that the peak which `ecg` holds is tall and is topped by a later one, and so will never be judged. */
void bw_qrs_note_topped(bw_ecg *ecg);

/* Judges the peak that `ecg` holds, and sets the time of a beat. */
void bw_qrs_examine(bw_ecg *ecg);

/* What the steps of some frames hold before smoothing, with mains hum taken out. In ADC units. */
typedef struct {
    int32_t range;
    int32_t body;    /* the range of the levels that last for three steps, which no spike does */
    int is_restless; /* it crosses its range again and again, as hum and noise do */
} bw_qrs_raw;

/* The range of a few steps as they came, hum and all. The last of them is `steps_ago` old. */
int32_t bw_qrs_swing(const bw_ecg *ecg, uint32_t steps_ago);

/* The largest change from one step of some frames to the next. */
int32_t bw_qrs_steepest(const bw_ecg *ecg, uint32_t first_frame, uint32_t n_frames);

void bw_qrs_read_raw(const bw_ecg *ecg, uint32_t first_frame, uint32_t n_frames, bw_qrs_raw *raw);

/* Sets the amplitude and the width of the beat whose R peak is in frame `r`. */
void bw_qrs_measure(bw_ecg *ecg, uint32_t r);

/* Notes that the open interval may hold a beat that was not reported. A faint sign of one does not
 * keep a standstill from being counted since the last complex. */
void bw_qrs_suspect(bw_ecg *ecg);
void bw_qrs_suspect_faintly(bw_ecg *ecg);

/* Notes a frame in which the lead did not bend at all. */
void bw_qrs_note_flat(bw_ecg *ecg);

/* Accounts for the interval from the last beat to a new one, stamped `beat_ms`, and gives it its
 * evidence. `baseline` is the frame from which the new beat rises. */
void bw_qrs_close_interval(bw_ecg *ecg, uint32_t beat_ms, int32_t baseline);

/* Starts the interval after the beat that is being given out. */
void bw_qrs_open_interval(bw_ecg *ecg);

/* Called at quiet_due_ms, which it moves on. Returns the value of a BW_QUIET, or 0 for none. */
uint16_t bw_qrs_quiet_ms(bw_ecg *ecg);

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
