/* Whether a wave can be one of this heart's complexes.
 *
 * When the complexes stop, smaller waves are left: P waves, a pacemaker's spikes, noise. When a lead
 * shrinks, smaller waves are left too, so size cannot tell the two apart, and no threshold may sink
 * with time. What tells them apart is shape. A small wave is admitted only if it is shaped like the
 * known complexes or is sharper than any P wave, and a very small one only after several in a rhythm.
 * What is known changes only with trusted complexes, so it outlasts a standstill of any length. */
#include "bw_log.h"
#include "bw_qrs.h"

/* Noise makes a speck of any shape now and then, so one alone is no sign of a beat. */
#define SPECK (4 * BW_OCTAVE) /* under a sixteenth of the known size */

/* A wave's fit is how far within the bounds of a complex's shape it is, in Q8 octaves of sharpness. */
#define LEEWAY 36          /* that noise and breathing give a complex's shape */
#define UPRIGHTNESS_COST 6 /* for each 32nd by which the wave stands otherwise */
#define MAY_FIT (-32)      /* a worse fit is no sign of a beat */
#define NO_FIT (-64)       /* a worse one says nothing of the other small waves */

/* The proof is the sum of the fits of the small waves since the last complex of full size. */
#define MOST_FIT 32
#define OUT_OF_RHYTHM (-12) /* the most that a wave gives if it does not repeat the last interval... */
#define IN_RHYTHM 80        /* ...to within a quarter */
#define PROVEN 96
#define MOST_PROOF 192
#define DISPROVEN (-96)
#define LEAST_PROOF (-512)

/* How far one trusted complex moves what is known. The size follows the smaller complexes. */
#define SIZE_RISES 16
#define SIZE_FALLS 40
#define SIZE_LAGS 64 /* at most, behind the smaller of two complexes in a row that have the known shape */
#define SHARPNESS_MOVES 6
#define CONFIRMED 6 /* noise can be trusted for a moment, but not so many times in one shape */

static int32_t sharpness_of(const bw_qrs_wave *wave) { return wave->height - wave->size; }

static int32_t fit_to_known(const bw_qrs_likeness *known, const bw_qrs_wave *wave) {
    return LEEWAY - bw_abs(sharpness_of(wave) - known->sharpness) -
           UPRIGHTNESS_COST * bw_max(bw_abs(wave->uprightness - known->uprightness) - 2, 0);
}

/* Notes the time of a wave that is, or may be, a complex. Returns whether it kept the rhythm. */
static int note_time(bw_qrs_likeness *known, uint32_t now_ms) {
    const uint32_t since_ms = now_ms - known->wave_ms;
    const int32_t interval = bw_qrs_octaves(since_ms < BW_LONGEST_GAP_MS ? since_ms : BW_LONGEST_GAP_MS);
    const int is_in_rhythm = since_ms < BW_LONGEST_GAP_MS && bw_abs(interval - known->interval) < IN_RHYTHM;
    known->wave_ms = now_ms;
    known->interval = (int16_t)interval;
    return is_in_rhythm;
}

int bw_qrs_compare(bw_qrs_likeness *known, const bw_qrs_settings *settings, const bw_qrs_wave *wave, uint32_t now_ms) {
    const int32_t known_fit = fit_to_known(known, wave);
    if (!bw_qrs_is_small(known, settings, wave->size)) {
        const int is_alike = known->n_fitting == CONFIRMED && known_fit >= 0 && wave->size < known->size + (int32_t)settings->small;
        return is_alike ? BW_QRS_ALIKE : BW_QRS_LARGE;
    }
    const int32_t fit = bw_max(known_fit, sharpness_of(wave) - settings->sharper_than_p);
    const int is_very_small = wave->size < known->size - (int32_t)settings->very_small;
    if (fit < NO_FIT || (is_very_small && !wave->is_clear)) {
        return BW_QRS_UNLIKE;
    }
    const int32_t gain = bw_min(fit, note_time(known, now_ms) ? MOST_FIT : OUT_OF_RHYTHM);
    known->proof = (int16_t)bw_clamp(known->proof + gain, LEAST_PROOF, MOST_PROOF);
    if (known->proof <= DISPROVEN) {
        return BW_QRS_UNLIKE;
    }
    if (known->proof >= PROVEN) {
        return fit >= 0 ? BW_QRS_ALIKE : BW_QRS_PLAUSIBLE;
    }
    if (fit >= 0 && !is_very_small) {
        return BW_QRS_PLAUSIBLE;
    }
    if (wave->size < known->size - SPECK) {
        return known->proof > MOST_FIT ? BW_QRS_UNPROVEN : BW_QRS_UNLIKE;
    }
    return gain >= 0 || known_fit >= MAY_FIT ? BW_QRS_UNPROVEN : BW_QRS_UNLIKE;
}

static int16_t moved(int32_t from, int32_t to, int32_t most_down, int32_t most_up) {
    return (int16_t)bw_clamp(to, from - most_down, from + most_up);
}

/* When a lead grows, so do its P waves. They would pass for complexes if the known size stayed behind. */
static void follow_growth(bw_qrs_likeness *known, int32_t fitting_size) {
    known->size = (int16_t)bw_max(known->size, bw_min(fitting_size, known->fitting_size) - SIZE_LAGS);
    known->fitting_size = (int16_t)fitting_size;
}

void bw_qrs_remember(bw_qrs_likeness *known, const bw_qrs_settings *settings, const bw_qrs_wave *wave,
                     uint32_t now_ms, int is_trusted) {
    if (!bw_qrs_is_small(known, settings, wave->size)) {
        (void)note_time(known, now_ms);
        if (is_trusted) {
            known->proof = (int16_t)(known->proof > 0 ? known->proof - known->proof / 8 : 0);
        }
    }
    if (!is_trusted || (known->size == 0 && !wave->is_clear)) {
        return;
    }
    if (known->size == 0) {
        known->size = (int16_t)wave->size;
        known->sharpness = (int16_t)sharpness_of(wave);
        known->uprightness = (int16_t)wave->uprightness;
    }
    if (known->n_fitting < CONFIRMED) {
        known->n_fitting = fit_to_known(known, wave) >= 0 ? (int16_t)(known->n_fitting + 1) : 0;
    }
    const int has_the_shape = wave->is_clear && known->n_fitting == CONFIRMED && fit_to_known(known, wave) >= 0;
    known->size = moved(known->size, wave->size, SIZE_FALLS, wave->is_clear ? SIZE_RISES : 0);
    follow_growth(known, has_the_shape ? wave->size : 0);
    known->sharpness = moved(known->sharpness, sharpness_of(wave), SHARPNESS_MOVES, SHARPNESS_MOVES);
    known->uprightness = moved(known->uprightness, wave->uprightness, 1, 1);
}
