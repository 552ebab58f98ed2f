/* A beat's amplitude and width, for the models that read them. */
#include "bw_log.h"
#include "bw_qrs.h"

#define MOST_HEIGHT INT32_C(1310620) /* gives 65535 */
#define FIFTH_Q14 3277
#define R_STEPS 4             /* the steps before its frame among which an R peak lies */
#define QUIET_FRAMES 3        /* this many end a complex */
#define QUIET_SHIFT 3         /* a frame is quiet under an eighth of the steepest slope */
#define S_WAVE_FRAMES 2       /* a complex may last this much longer after its R peak than before */
#define BASELINE_FRAMES 2     /* the baseline is read this long before the complex */

/* How far, in ms, the complex extends from frame `r`, going `way` (1 or -1): to where slope plus
 * twice the bend last exceeds `quiet` before three quiet frames. */
static int32_t extent_ms(const bw_ecg *ecg, uint32_t r, int32_t way, int32_t quiet, int widest) {
    int32_t last = 0, above = 0, below = 0;
    int32_t level = BW_SMOOTH(ecg, r + (uint32_t)way), slope = level - BW_SMOOTH(ecg, r);
    r += (uint32_t)way;
    for (int32_t i = 0; i <= last + QUIET_FRAMES && i <= widest; i++) {
        r += (uint32_t)way;
        const int32_t next_slope = BW_SMOOTH(ecg, r) - level;
        const int32_t activity = bw_abs(slope) + 2 * bw_abs(next_slope - slope) - quiet;
        if (activity > 0) {
            last = i;
            above = activity;
            below = 0;
        } else if (i == last + 1) {
            below = activity;
        }
        level = BW_SMOOTH(ecg, r);
        slope = next_slope;
    }
    const uint32_t fall = (uint32_t)(above - below) + 1u;
    return BW_FRAME_MS * last + (uint8_t)bw_qrs_quotient(BW_FRAME_MS * (uint32_t)above, fall);
}

/* Smoothing lowers a narrow R wave, so its height is read from the steps before smoothing.
 * What smoothing takes from the step 100 ms later, in the flat ST segment, is the hum on both. */
static uint16_t amplitude(const bw_ecg *ecg, uint32_t r, int32_t baseline) {
    int32_t highest = 0;
    for (uint32_t i = 0; i < R_STEPS; i++) {
        const uint32_t step = 2u * r - R_STEPS + i, later = step + BW_HUM_PERIOD_STEPS;
        const int32_t height = BW_SMOOTHING_GAIN * ((int32_t)BW_RAW(ecg, step) - BW_RAW(ecg, later)) +
                               BW_SMOOTH(ecg, (later + BW_SMOOTHING_DELAY_STEPS) / 2u) - baseline;
        highest = bw_max(highest, ecg->polarity * height);
    }
    /* A fifth of a quarter undoes the smoothing's gain. */
    const int32_t quarter = (bw_min(highest, MOST_HEIGHT) + BW_SMOOTHING_GAIN / 2) >> 2;
    return (uint16_t)((quarter * FIFTH_Q14) >> 14);
}

void bw_qrs_measure(bw_ecg *ecg, uint32_t r) {
    const bw_qrs_settings *settings = ecg->settings;
    int32_t steepest = 0;
    for (uint32_t i = 0; i < 2u * settings->reach - 2; i++) {
        const uint32_t at = r + 1 - settings->reach + i;
        steepest = bw_max(steepest, bw_abs(BW_SMOOTH(ecg, at + 1) - BW_SMOOTH(ecg, at)));
    }
    const int32_t quiet = steepest >> QUIET_SHIFT;
    const int32_t before_ms = extent_ms(ecg, r, -1, quiet, settings->widest);
    const int32_t after_ms = extent_ms(ecg, r, 1, quiet, settings->widest + S_WAVE_FRAMES);
    ecg->qrs_ms = (uint16_t)bw_max(before_ms + after_ms + settings->width_bias_ms, 1);
    const uint32_t onset = r - (uint32_t)before_ms / BW_FRAME_MS;
    ecg->r_amplitude = amplitude(ecg, r, BW_SMOOTH(ecg, onset - BASELINE_FRAMES));
}
