/* What is known of the time between beats.
 *
 * An interval is verified if nothing in it could have been, or hidden, a beat. If something could, it
 * is unknown while it is no longer than the rhythm explains, and after that BW_GAP voids it. While
 * the signal is readable and holds no complex, BW_QUIET says so once a second. */
#include "bw_log.h"
#include "bw_qrs.h"

#define MOST_UNSEEN_MS 2560 /* with this much unseen time the signal is poor... */
#define FAIR_UNSEEN_MS 1280 /* ...until intervals that are seen have paid it back to this */
#define LONGEST_MS 2040     /* that an interval counts for: one break alone is no poor signal */
#define USUAL_WEIGHT 4      /* sixteenths by which an interval moves the usual one */
#define OVERDUE_EIGHTHS 9u  /* of the usual interval */
#define PERCENT_Q7 5        /* 100 / MOST_UNSEEN_MS */
#define AFTER_BEAT_MS 24    /* no sample brings both a beat and a gap this much later */

#define BASELINE_WEIGHT 8 /* sixteenths by which a beat, or a quiet second, moves the baseline */
#define RECOVERY_MS 2000u /* an amplifier that was overloaded stays blind for a while */
#define SETTLED_FRAMES 48u
#define SECOND_LOOK_FRAMES 8u
#define SWAMPING 816 /* nine times the size of the complexes */
#define QUIET_EVERY_MS 1000u
#define LONGEST_QUIET_MS UINT32_C(60000) /* no limit is longer */

/* A line that is perfectly flat for half a second comes from a lead that is off, unless the
 * converter is so coarse that this lead also rests flat between most of its beats. */
#define RESTING_FRAMES 2
#define DEAD_FRAMES 64
#define MOST_RESTS 4
#define USUAL_RESTS 2

/* The end of the frame that `time_ms` lies in. Notices come only then, after the frame's peak. */
static uint32_t frame_end(uint32_t time_ms) {
    return time_ms / BW_FRAME_MS * BW_FRAME_MS + BW_STEP_MS;
}

/* When the open interval is longer than the rhythm explains. */
static uint32_t overdue_ms(const bw_ecg *ecg) {
    return frame_end(ecg->beat_ms + ecg->usual_ms * OVERDUE_EIGHTHS / 8u);
}

static void announce_gap(bw_ecg *ecg, uint32_t time_ms) {
    ecg->gap_ms = frame_end(time_ms);
    ecg->gap_waits = 1;
}

/* Whether the monitor has yet to hear that the open interval is in doubt. */
static int needs_gap(const bw_ecg *ecg) { return ecg->vouches || (!ecg->suspect && !ecg->poor); }

static void doubt_interval(bw_ecg *ecg) {
    if (needs_gap(ecg) && !ecg->beat_waits && ecg->polarity != 0) {
        const uint32_t due_ms = overdue_ms(ecg);
        announce_gap(ecg, !ecg->vouches && due_ms - ecg->time_ms < BW_LONGEST_GAP_MS ? due_ms : ecg->time_ms);
    }
    ecg->due_ms = ecg->time_ms;
    ecg->suspect = 1;
    ecg->vouches = 0;
    /* If that was a beat, the next has to be given time to show itself. */
    ecg->quiet_due_ms = frame_end(ecg->time_ms + (uint32_t)bw_max(3 * (int32_t)ecg->usual_ms / 2, QUIET_EVERY_MS));
}

void bw_qrs_suspect(bw_ecg *ecg) {
    doubt_interval(ecg);
    ecg->quiet_since_ms = ecg->time_ms;
}

/* Once two beats have plainly failed to come, one faint wave is likelier to be noise. */
void bw_qrs_suspect_faintly(bw_ecg *ecg) {
    if (!ecg->vouches || ecg->time_ms - ecg->quiet_since_ms < 5u * ecg->usual_ms / 2u) {
        doubt_interval(ecg);
    }
}

void bw_qrs_note_flat(bw_ecg *ecg) {
    if (ecg->time_ms - ecg->flat_ms != BW_FRAME_MS) {
        ecg->flat_frames = 0;
    }
    ecg->flat_ms = ecg->time_ms;
    if (ecg->flat_frames < DEAD_FRAMES) {
        ecg->flat_frames++;
    }
    if (ecg->flat_frames == RESTING_FRAMES) {
        ecg->has_rested = 1;
    } else if (ecg->flat_frames == DEAD_FRAMES && (ecg->suspect || ecg->rests < USUAL_RESTS)) {
        bw_qrs_suspect(ecg);
    }
}

static void count_rests(bw_ecg *ecg) {
    if (ecg->has_rested && ecg->rests < MOST_RESTS) {
        ecg->rests++;
    } else if (!ecg->has_rested && ecg->rests > 0) {
        ecg->rests--;
    }
    ecg->has_rested = 0;
}

/* Decides whether the interval is void, and whether so many are that the signal is poor. */
static void account_for_interval(bw_ecg *ecg, uint32_t beat_ms) {
    const uint32_t elapsed_ms = beat_ms - ecg->beat_ms;
    const int32_t interval_ms = elapsed_ms < LONGEST_MS ? (int32_t)elapsed_ms : LONGEST_MS;
    int32_t unseen_ms = ecg->unseen_ms;
    const int is_void = ecg->suspect && overdue_ms(ecg) - beat_ms >= BW_LONGEST_GAP_MS;
    /* A void interval that is too short to hold two still shows where the rhythm is going. */
    if (!is_void || 2 * interval_ms < 3 * (int32_t)ecg->usual_ms) {
        ecg->usual_ms = (uint16_t)bw_towards(ecg->usual_ms, interval_ms, USUAL_WEIGHT);
    }
    if (is_void) {
        unseen_ms = bw_min(unseen_ms + interval_ms, MOST_UNSEEN_MS);
        ecg->gap_ms = ecg->time_ms; /* if it still waits, it has to come before the beat */
    } else {
        unseen_ms = bw_max(unseen_ms - (interval_ms >> 1), 0);
        ecg->gap_waits = 0;
    }
    ecg->unseen_ms = (uint16_t)unseen_ms;
    ecg->poor = unseen_ms >= (ecg->poor ? FAIR_UNSEEN_MS : MOST_UNSEEN_MS);
}

void bw_qrs_close_interval(bw_ecg *ecg, uint32_t beat_ms, int32_t baseline) {
    ecg->evidence = ecg->suspect || ecg->poor || ecg->known.size == 0 ? BW_UNKNOWN : BW_VERIFIED;
    baseline += BW_SMOOTHING_GAIN * BW_MID_LEVEL;
    if (ecg->polarity != 0) { /* the first beat closes no interval */
        account_for_interval(ecg, beat_ms);
        baseline = bw_towards(ecg->baseline, baseline, BASELINE_WEIGHT);
    }
    ecg->baseline = baseline;
    count_rests(ecg);
    ecg->vouches = 0;
    ecg->beat_ms = ecg->quiet_since_ms = beat_ms;
    ecg->quiet_due_ms = frame_end(beat_ms + QUIET_EVERY_MS);
    ecg->beat_waits = 1;
    ecg->due_ms = ecg->time_ms;
}

void bw_qrs_open_interval(bw_ecg *ecg) {
    if (ecg->poor) { /* were only long intervals void, the rest would pass for a healthy rate */
        announce_gap(ecg, ecg->beat_ms + AFTER_BEAT_MS);
    } else if (ecg->suspect) {
        announce_gap(ecg, overdue_ms(ecg));
    }
}

/* A frame from before the hold, where no complex can still be waiting to be judged. */
static int32_t settled_level(const bw_ecg *ecg, uint32_t frames_ago) {
    return BW_SMOOTH(ecg, ecg->time_ms / BW_FRAME_MS - SETTLED_FRAMES - frames_ago) + BW_SMOOTHING_GAIN * BW_MID_LEVEL;
}

/* A level that has left the baseline by more than the complexes are large is an amplifier at its
 * rail. Hum that dwarfs them may well be driving the amplifier from one rail to the other. */
static int looks_overloaded(const bw_ecg *ecg, uint32_t frames_ago) {
    const int32_t offset = settled_level(ecg, frames_ago) - ecg->baseline;
    const int32_t swing = BW_SMOOTHING_GAIN * bw_qrs_swing(ecg, 2u * frames_ago);
    return bw_qrs_octaves((uint32_t)bw_abs(offset)) > ecg->known.size ||
           bw_qrs_octaves((uint32_t)swing) > ecg->known.size + SWAMPING;
}

/* A pacemaker's spike is over before the second look. */
static int is_overloaded(const bw_ecg *ecg) { return looks_overloaded(ecg, 0) && looks_overloaded(ecg, SECOND_LOOK_FRAMES); }

uint16_t bw_qrs_quiet_ms(bw_ecg *ecg) {
    const uint32_t now_ms = ecg->time_ms;
    ecg->quiet_due_ms = frame_end(now_ms + QUIET_EVERY_MS);
    if (ecg->known.size == 0 || ecg->gap_waits) { /* without known complexes, no noise is faint */
        return 0;
    }
    if (is_overloaded(ecg)) {
        doubt_interval(ecg);
        ecg->quiet_since_ms = now_ms + RECOVERY_MS;
    } else { /* the baseline may drift */
        ecg->baseline = bw_towards(ecg->baseline, settled_level(ecg, 0), BASELINE_WEIGHT);
    }
    if (bw_not_after(now_ms, ecg->quiet_since_ms)) {
        return 0;
    }
    if (now_ms - ecg->quiet_since_ms > LONGEST_QUIET_MS) {
        ecg->quiet_since_ms = now_ms - LONGEST_QUIET_MS;
    }
    ecg->vouches = 1;
    return (uint16_t)((now_ms - ecg->quiet_since_ms) & UINT16_MAX);
}

int bw_ecg_quality(const bw_ecg *ecg) {
    const uint32_t quiet_ms = ecg->beat_waits ? 0 : ecg->time_ms - ecg->beat_ms;
    if (ecg->polarity == 0 || quiet_ms > (uint32_t)ecg->settings->lost_ms) {
        return 0;
    }
    const int voided = ecg->suspect && bw_not_after(overdue_ms(ecg), ecg->time_ms);
    const int32_t unseen_ms = ecg->unseen_ms + (voided ? (int32_t)quiet_ms : 0);
    return (int)((bw_max(MOST_UNSEEN_MS - unseen_ms, 0) * PERCENT_Q7) >> 7);
}
