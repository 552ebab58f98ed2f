/* The work of every frame: smoothing, the envelope, and the peak that it holds.
 * A frame is under 2^20 in size, a curvature under 2^22 and the envelope under 2^26. */
#include "bw_log.h"
#include "bw_qrs.h"

/* Taps 1 2 3 4 4 3 2 1 have a gain of 20, and zeros at 50 and 62.5 Hz. */
static int32_t smoothed(bw_ecg *ecg, int32_t older, int32_t newer) {
    const int32_t both = older + newer, rising = both + older, falling = both + newer;
    const int32_t smooth = rising + ecg->delays[0];
    ecg->delays[0] = 2 * both + rising + ecg->delays[1];
    ecg->delays[1] = 2 * both + falling + ecg->delays[2];
    ecg->delays[2] = falling;
    return smooth;
}

/* Two differences pass about 10 to 30 Hz, and have a zero near what is left of 60 Hz. */
static uint32_t curvature_at(bw_ecg *ecg, uint32_t frame, int32_t smooth) {
    BW_SMOOTH(ecg, frame) = smooth;
    const int32_t slope = smooth - BW_SMOOTH(ecg, frame - ecg->lag);
    const int32_t change = slope - ecg->slopes[1];
    ecg->slopes[1] = ecg->slopes[0];
    ecg->slopes[0] = slope;
    return (uint32_t)bw_abs(change);
}

/* Puts `curvature` into the window, and returns the one that leaves it. */
static uint32_t slide_window(bw_ecg *ecg, uint32_t curvature) {
    const unsigned slot = (ecg->slot ? ecg->slot : ecg->window) - 1u;
    const uint32_t leaving = ecg->curvature[slot];
    ecg->curvature[slot] = curvature;
    ecg->slot = (uint8_t)slot;
    return leaving;
}

static void hold_peak(bw_ecg *ecg, uint32_t envelope) {
    if (ecg->peak > ecg->tall) {
        bw_qrs_note_topped(ecg);
    }
    if (ecg->after < ecg->before) {
        ecg->before = ecg->after;
    }
    ecg->peak = ecg->after = envelope;
    ecg->examine_ms = ecg->time_ms + ecg->hold_ms;
}

/* The envelope is the window's sum. Its highest point is held until nothing has topped it for
 * `hold` frames. */
static void follow_envelope(bw_ecg *ecg, uint32_t curvature) {
    const uint32_t leaving = slide_window(ecg, curvature);
    const uint32_t envelope = ecg->envelope += curvature - leaving;
    if (ecg->settling) { /* the jump at the end of a loss is no peak */
        ecg->settling--;
        bw_qrs_suspect(ecg);
    } else if (envelope > ecg->peak && curvature > leaving) {
        hold_peak(ecg, envelope);
        return;
    }
    if (envelope < ecg->after) {
        ecg->after = envelope;
    }
    if (ecg->time_ms == ecg->examine_ms && ecg->peak > 0) {
        bw_qrs_examine(ecg);
        ecg->before = ecg->after;
        ecg->peak = 0;
    }
}

BW_NOINLINE const int16_t *bw_qrs_take_frames(bw_ecg *ecg, const int16_t *step, const int16_t *end) {
    do {
        const int16_t older = step[0], newer = step[1];
        const uint32_t frame = (ecg->time_ms += BW_FRAME_MS) / BW_FRAME_MS;
        int16_t *const raw = &BW_RAW(ecg, 2u * frame);
        raw[0] = older;
        raw[1] = newer;
        step += 2;
        const uint32_t curvature = curvature_at(ecg, frame, smoothed(ecg, older, newer));
        if (curvature == 0) {
            bw_qrs_note_flat(ecg);
        }
        follow_envelope(ecg, curvature);
    } while (step != end && !bw_not_after(ecg->due_ms, ecg->time_ms));
    return step;
}

void bw_qrs_warm_up(bw_ecg *ecg, int16_t older, int16_t newer) {
    const int32_t smooth = smoothed(ecg, older, newer);
    ecg->time_ms += BW_FRAME_MS;
    for (unsigned i = 0; i < BW_ECG_RAW_STEPS; i++) {
        ecg->smooth[i / 2u] = smooth;
        ecg->raw[i] = newer;
    }
}
