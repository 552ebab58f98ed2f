/* For Frama-C's Eva: the ECG front end of one SUBJECT, at any rate, given any samples, losses and
 * waits for any length of time. SHRINK is 1, or 2 to show that the analysis notices a block that is
 * shorter than its count. */
#include "__fc_builtin.h"
#include "bradywatch_ecg.h"

/* A longer block only repeats what one of this length does. */
#define BLOCK 4

static bw_ecg ecg;

static int32_t any_sum(int32_t gain) { return Frama_C_interval(gain * INT16_MIN, gain * INT16_MAX); }
static int32_t any_logarithm(void) { return Frama_C_interval(0, 8191); }
static int32_t any_difference(void) { return Frama_C_interval(-8191, 8191); }

#define MAKE_UNKNOWN(field) Frama_C_make_unknown((char *)&ecg.field, sizeof ecg.field)

/* Adds states to the first, so the proof still covers it. They hold all that these fields can
 * reach, which the analysis would overshoot if it had to find it step by step. */
static void widen(void) {
    bw_qrs_history *history = &ecg.history;

    MAKE_UNKNOWN(warming);
    MAKE_UNKNOWN(settling);
    MAKE_UNKNOWN(lost_steps);
    MAKE_UNKNOWN(skew_ms);
    MAKE_UNKNOWN(beat_waits);
    MAKE_UNKNOWN(gap_waits);
    MAKE_UNKNOWN(suspect);
    MAKE_UNKNOWN(poor);
    MAKE_UNKNOWN(evidence);
    MAKE_UNKNOWN(vouches);
    MAKE_UNKNOWN(flat_frames);
    MAKE_UNKNOWN(has_rested);
    MAKE_UNKNOWN(rests);
    MAKE_UNKNOWN(sample);
    MAKE_UNKNOWN(steps);
    MAKE_UNKNOWN(usual_ms);
    MAKE_UNKNOWN(unseen_ms);
    MAKE_UNKNOWN(r_amplitude);
    MAKE_UNKNOWN(qrs_ms);
    MAKE_UNKNOWN(time_ms);
    MAKE_UNKNOWN(due_ms);
    MAKE_UNKNOWN(tick_ms);
    MAKE_UNKNOWN(beat_ms);
    MAKE_UNKNOWN(gap_ms);
    MAKE_UNKNOWN(quiet_due_ms);
    MAKE_UNKNOWN(quiet_since_ms);
    MAKE_UNKNOWN(examine_ms);
    MAKE_UNKNOWN(last_peak_ms);
    MAKE_UNKNOWN(flat_ms);
    MAKE_UNKNOWN(envelope);
    MAKE_UNKNOWN(peak);
    MAKE_UNKNOWN(before);
    MAKE_UNKNOWN(after);
    MAKE_UNKNOWN(tall);
    MAKE_UNKNOWN(area);
    MAKE_UNKNOWN(curvature);
    MAKE_UNKNOWN(raw);
    MAKE_UNKNOWN(known.wave_ms);
    ecg.polarity = (int8_t)Frama_C_interval(-1, 1);
    ecg.delays[0] = any_sum(17);
    ecg.delays[1] = any_sum(10);
    ecg.delays[2] = any_sum(3);
    ecg.slopes[0] = ecg.slopes[1] = any_sum(41);
    for (int i = 0; i < BW_ECG_FRAMES; i++) {
        ecg.smooth[i] = any_sum(20);
    }
    ecg.slot = (uint8_t)Frama_C_interval(0, ecg.window - 1);
    history->level = history->noise = history->sharpness = history->interval = any_logarithm();
    history->last_height = history->last_interval = any_logarithm();
    history->trust = any_difference();
    history->grace = Frama_C_interval(0, 2);
    history->was_trusted = Frama_C_interval(0, 1);
    ecg.known.size = ecg.known.sharpness = ecg.known.uprightness = (int16_t)any_difference();
    ecg.known.proof = ecg.known.interval = ecg.known.fitting_size = (int16_t)any_difference();
    ecg.baseline = any_sum(20) - 20 * INT16_MIN;
}

static void push_anything(void) {
    int16_t block[BLOCK / SHRINK];
    bw_input inputs[BW_ECG_MAX_INPUTS];
    bw_ecg_inputs due;

    Frama_C_make_unknown((char *)block, sizeof block);
    switch (Frama_C_interval(0, 4)) {
    case 0: (void)bw_ecg_push(&ecg, block[0], inputs); break;
    case 1: (void)bw_ecg_push_block(&ecg, block, BLOCK, &due); break;
    case 2: (void)bw_ecg_push_block(&ecg, NULL, Frama_C_unsigned_int_interval(0, SIZE_MAX), &due); break;
    case 3: (void)bw_ecg_wait(&ecg, Frama_C_unsigned_int_interval(0, UINT32_MAX), &due); break;
    default: (void)bw_ecg_quality(&ecg);
    }
}

int main(void) {
    const uint32_t rate_hz = Frama_C_unsigned_int_interval(0, UINT32_MAX);

    if ((Frama_C_interval(0, 1) ? bw_ecg_init : bw_ecg_init_beats)(&ecg, rate_hz, SUBJECT) != BW_OK) {
        return 1;
    }
    widen();
    for (;;) {
        push_anything();
    }
}
