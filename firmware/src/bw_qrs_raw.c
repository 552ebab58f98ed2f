/* What only the steps show: after smoothing, a pacemaker's spike looks just like a narrow complex. */
#include "bw_qrs.h"

#define BEYOND_ANY_LEVEL (INT32_C(1) << 17)
#define SWING_STEPS 6u /* more than one cycle of hum */
#define SPIKE_TRAVELS 3u /* a spike crosses its range at most this often */

/* The step of 100 ms before has the same hum, and nearly the same baseline. */
static int32_t level_at(const bw_ecg *ecg, uint32_t step) {
    return (int32_t)BW_RAW(ecg, step) - BW_RAW(ecg, step - BW_HUM_PERIOD_STEPS);
}

int32_t bw_qrs_steepest(const bw_ecg *ecg, uint32_t first_frame, uint32_t n_frames) {
    uint32_t step = 2u * first_frame - BW_SMOOTHING_DELAY_STEPS;
    int32_t steepest = 0, level = BW_RAW(ecg, step);
    for (uint32_t left = 2u * n_frames; left > 0; left--) {
        const int32_t last = level;
        level = BW_RAW(ecg, ++step);
        steepest = bw_max(steepest, bw_abs(level - last));
    }
    return steepest;
}

/* Whether the steps, as they came, cross their range more often than a spike does. */
static int is_restless_with_hum(const bw_ecg *ecg, uint32_t first, uint32_t n_steps) {
    int32_t old = BW_RAW(ecg, first), highest = -BEYOND_ANY_LEVEL, lowest = BEYOND_ANY_LEVEL;
    uint32_t travel = 0;
    for (uint32_t i = 1; i <= n_steps; i++) {
        const int32_t level = BW_RAW(ecg, first + i);
        highest = bw_max(highest, level);
        lowest = bw_min(lowest, level);
        travel += (uint32_t)bw_abs(level - old);
        old = level;
    }
    return travel > SPIKE_TRAVELS * (uint32_t)(highest - lowest);
}

void bw_qrs_read_raw(const bw_ecg *ecg, uint32_t first_frame, uint32_t n_frames, bw_qrs_raw *raw) {
    const uint32_t first = 2u * first_frame - BW_SMOOTHING_DELAY_STEPS;
    int32_t older = level_at(ecg, first - 1u), old = level_at(ecg, first);
    uint32_t travel = 0;
    int32_t highest = -BEYOND_ANY_LEVEL, lasting_high = -BEYOND_ANY_LEVEL;
    int32_t lowest = BEYOND_ANY_LEVEL, lasting_low = BEYOND_ANY_LEVEL;
    for (uint32_t i = 1; i <= 2u * n_frames; i++) {
        const int32_t level = level_at(ecg, first + i);
        highest = bw_max(highest, level);
        lowest = bw_min(lowest, level);
        lasting_high = bw_max(lasting_high, bw_min(level, bw_min(old, older)));
        lasting_low = bw_min(lasting_low, bw_max(level, bw_max(old, older)));
        travel += (uint32_t)bw_abs(level - old);
        older = old;
        old = level;
    }
    raw->range = highest - lowest;
    raw->body = bw_max(lasting_high - lasting_low, 0);
    /* Taking the hum out puts in an echo of what came 100 ms before, such as the other chamber's spike. */
    raw->is_restless = travel > SPIKE_TRAVELS * (uint32_t)raw->range && is_restless_with_hum(ecg, first, 2u * n_frames);
}

int32_t bw_qrs_swing(const bw_ecg *ecg, uint32_t steps_ago) {
    const uint32_t last = ecg->time_ms / BW_STEP_MS - steps_ago;
    int32_t highest = -BEYOND_ANY_LEVEL, lowest = BEYOND_ANY_LEVEL;
    for (uint32_t i = 0; i < SWING_STEPS; i++) {
        highest = bw_max(highest, BW_RAW(ecg, last - i));
        lowest = bw_min(lowest, BW_RAW(ecg, last - i));
    }
    return highest - lowest;
}
