/* What only the steps show: after smoothing, a pacemaker's spike looks just like a narrow complex. */
#include "bw_qrs.h"

#define BEYOND_ANY_LEVEL (INT32_C(1) << 17)
#define SWING_STEPS 6u /* more than one cycle of hum */
#define SPIKE_TRAVELS 3u /* a spike crosses its range at most this often */
#define LONE_SPIKE_BODIES 8 /* a spike that stands alone has a range of at least so many bodies */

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

static int32_t level_as_read(const bw_ecg *ecg, uint32_t step, int takes_hum_out) {
    return takes_hum_out ? level_at(ecg, step) : BW_RAW(ecg, step);
}

static void read_steps(const bw_ecg *ecg, uint32_t first, uint32_t n_steps, int takes_hum_out, bw_qrs_raw *raw) {
    int32_t older = level_as_read(ecg, first - 1u, takes_hum_out), old = level_as_read(ecg, first, takes_hum_out);
    uint32_t travel = 0;
    int32_t highest = -BEYOND_ANY_LEVEL, lasting_high = -BEYOND_ANY_LEVEL;
    int32_t lowest = BEYOND_ANY_LEVEL, lasting_low = BEYOND_ANY_LEVEL;
    for (uint32_t i = 1; i <= n_steps; i++) {
        const int32_t level = level_as_read(ecg, first + i, takes_hum_out);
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
    raw->is_restless = travel > SPIKE_TRAVELS * (uint32_t)raw->range;
}

void bw_qrs_read_raw(const bw_ecg *ecg, uint32_t first_frame, uint32_t n_frames, bw_qrs_raw *raw) {
    const uint32_t first = 2u * first_frame - BW_SMOOTHING_DELAY_STEPS;
    read_steps(ecg, first, 2u * n_frames, 1, raw);
    /* Taking the hum out puts in an echo of what came 100 ms before, such as the other chamber's spike. */
    if (raw->is_restless) {
        bw_qrs_raw as_they_came;
        read_steps(ecg, first, 2u * n_frames, 0, &as_they_came);
        raw->is_restless = as_they_came.is_restless || LONE_SPIKE_BODIES * as_they_came.body > as_they_came.range;
    }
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
