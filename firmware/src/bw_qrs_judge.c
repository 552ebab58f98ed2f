/* Which of the envelope's peaks are beats. All is decided on logarithms, so gain drops out.
 * They are in Q8 octaves and under 26 octaves, and weights are under 64, so nothing overflows. */
#include "bw_log.h"
#include "bw_qrs.h"

/* What counts as a complex. */
#define FAR_BELOW 832 /* a beat on time is not a tenth of the level */
#define JUST_BELOW 96 /* a peak of 3/4 of the level counts, however early or noisy */
#define FAST_INTERVAL (8 * BW_OCTAVE) /* 256 ms */
#define T_WAVE_WEIGHT 6            /* sixteenths of a ms for each unit of interval above that */

/* How far one peak moves what has been learned, in sixteenths. */
#define RISE_WEIGHT 6
#define FALL_WEIGHT 10
#define NOISE_WEIGHT 5
#define SHARPNESS_WEIGHT 2
#define INTERVAL_WEIGHT 4
#define FIRST_INTERVAL (9 * BW_OCTAVE) /* 512 ms */
#define FIRST_NOISE_BELOW (3 * BW_OCTAVE)

/* Evidence that a complex comes from a heart, and trust, which is its sum. */
#define REGULAR 352            /* from an interval equal to the one before... */
#define IRREGULARITY_COST 5    /* ...less this for each unit of their difference */
#define PROMINENT 608          /* the most that prominence gives... */
#define PROMINENT_IN_DOUBT 112 /* ...and after noise, when only a rhythm convinces */
#define STEP_WEIGHT 40         /* sixteenths, against ends over half of the wave's range apart */
#define STEP_LIKE 224          /* the wave's ends are 9/10 of its range apart */
#define BLUNT_WEIGHT 20        /* sixteenths, against a wave blunter than the subject's */
#define LATE_WEIGHT 8          /* sixteenths of its lateness that a beat needs in prominence */
#define LEAST_TRUST (-1152)
#define DOUBT (-704)
#define FRESH_TRUST (-48)
#define MOST_TRUST 704

/* A twin is as sharp as the complexes, and too sharp or too late for a T wave. */
#define TWIN_BLUNTER 40    /* than the complexes, at most */
#define TWIN_BELOW 448     /* a clear one is a complex, however early, down to 3/10 of the level */
#define TWIN_LEAST_MS 240  /* an earlier peak hides no beat */
#define WIDE 96            /* a wave this much blunter than the subject's is like a T wave... */
#define AFTER_T_WAVE_MS 60 /* ...unless it comes this much later than one would */
#define T_WAVE_ENDS_MS 100 /* after it is due */
#define T_WAVE_BLUNTER 176 /* an early wave this much blunter than the complexes is a T wave */

/* A peak that is no complex, but may be a beat. */
#define NEAR 320        /* any peak of 2/5 of the level... */
#define NEAR_BLUNTING 2 /* ...after this for each unit by which it is blunter */
#define FAINT 576       /* a twin of a fifth of the level... */
#define ON_TIME 32      /* ...or of any height, within 9% of the last interval or of its half */
#define NEARLY_DUE 64   /* a faint one counts from 5/6 of the usual interval on */

/* Noise does not repeat itself, so a complex like the last is forgiven its shape. */
#define ALIKE 64 /* the evidence that it gives instead */
#define ALIKE_HEIGHT 24
#define ALIKE_SHARPNESS 32
#define ALIKE_INTERVAL 2100   /* 295 ms: flutter repeats itself too, but faster */
#define TOWERING (4 * BW_OCTAVE) /* so is one this far above all before it */

/* A wave beside what the beats so far have taught. */
typedef struct {
    int32_t since_ms, height, prominence, interval;
    int32_t sharpness; /* height over range */
    int32_t below;     /* how far it is under the level */
    int32_t blunter;   /* how much less sharp it is than the complexes */
    int is_clear;
    int is_known; /* it is clear, and has the size and shape of the known complexes */
    int lost; /* the last complex is too long ago to go by */
} candidate;

/* `weight` sixteenths of what `value` has above 0. */
BW_NOINLINE static int32_t excess(int32_t value, int32_t weight) {
    return value > 0 ? (value * weight) >> 4 : 0;
}

/* The slower the heart, the later its T wave. */
static int32_t t_wave_ms(const bw_qrs_history *history, const bw_qrs_settings *settings) {
    return settings->t_wave_ms + excess(history->interval - FAST_INTERVAL, T_WAVE_WEIGHT);
}

/* The height that a complex needs. It sinks as the beat gets later, in place of a search back. */
static int32_t threshold(const bw_qrs_history *history, const bw_qrs_settings *settings,
                         const candidate *wave) {
    const int32_t early = history->interval - wave->interval;
    int32_t height = bw_max(history->level - FAR_BELOW,
                            bw_towards(history->noise, history->level, settings->noise_weight));
    height += excess(early, settings->lateness_weight) - excess(-early, settings->lateness_weight);
    /* Without this limit, skipped beats would count as noise, and so go on being skipped. */
    height = bw_min(height, history->level - JUST_BELOW);
    if (wave->since_ms < t_wave_ms(history, settings)) {
        height = bw_max(height, history->last_height - settings->below_last);
    }
    return height;
}

static int is_no_t_wave(const bw_qrs_settings *settings, const candidate *wave) {
    const int wide = wave->sharpness < settings->sharp - WIDE;
    return wave->since_ms >= (wide ? settings->t_wave_ms + AFTER_T_WAVE_MS : TWIN_LEAST_MS);
}

static int is_twin(const bw_qrs_settings *settings, const candidate *wave) {
    return wave->is_clear && wave->blunter < TWIN_BLUNTER && is_no_t_wave(settings, wave);
}

static int is_complex(const bw_qrs_history *history, const bw_qrs_settings *settings,
                      const candidate *wave) {
    if (wave->lost) {
        return 1;
    }
    if (wave->since_ms < settings->t_wave_ms && wave->blunter > T_WAVE_BLUNTER &&
        wave->height < history->last_height) {
        return 0;
    }
    /* An artefact that has lifted the level does not hide a complex that is as they always were. */
    if (wave->is_known && is_no_t_wave(settings, wave)) {
        return 1;
    }
    /* Where heights alternate, the smaller beats would seem early and low, and stay skipped. */
    if (history->trust > 0 && wave->below < TWIN_BELOW && is_twin(settings, wave)) {
        return 1;
    }
    return wave->height - excess(wave->blunter, settings->blunting_weight) >=
           threshold(history, settings, wave);
}

static int32_t known_height(const bw_qrs_likeness *known) { return known->size + known->sharpness; }

/* How far a peak is under the complexes, and how much blunter. Noise can lift the level, but not what
 * is known of them. */
static int32_t shortfall(const bw_qrs_likeness *known, const candidate *wave) {
    const int32_t below = known->size > 0 ? bw_min(wave->below, known_height(known) - wave->height) : wave->below;
    return below + NEAR_BLUNTING * bw_max(wave->blunter, 0);
}

/* Whether a peak that is no complex is high enough to be a beat after all, or to cover one. */
static int may_cover_beat(const bw_qrs_likeness *known, const bw_qrs_settings *settings, const candidate *wave) {
    return is_no_t_wave(settings, wave) && shortfall(known, wave) < NEAR;
}

/* Whether a wave repeats the last interval, or halves it, as it does where every other beat is missed. */
static int is_on_time(const bw_qrs_history *history, const candidate *wave) {
    const int32_t early = history->last_interval - wave->interval;
    return bw_abs(early) < ON_TIME || bw_abs(early - BW_OCTAVE) < ON_TIME;
}

/* Whether a lower one is so like the complexes that it may be a beat. */
static int may_be_beat(const bw_qrs_history *history, const bw_qrs_settings *settings, const candidate *wave) {
    return is_twin(settings, wave) && (wave->below < FAINT || is_on_time(history, wave));
}

/* However blunt, a large wave after the T wave is no sign that the heart stands still. */
static int is_large_and_late(const bw_qrs_history *history, const bw_qrs_likeness *known,
                             const bw_qrs_settings *settings, const bw_qrs_wave *wave) {
    return known->size > 0 && wave->range >= known->size - (int32_t)settings->small / 2 &&
           wave->since_ms >= t_wave_ms(history, settings) + T_WAVE_ENDS_MS;
}

/* A P wave on the flank of a T wave can have any shape, but it comes too early for the next beat. */
static int is_due(const bw_qrs_history *history, const bw_qrs_settings *settings, const candidate *wave) {
    return wave->since_ms >= t_wave_ms(history, settings) || wave->interval >= history->interval - NEARLY_DUE ||
           is_on_time(history, wave);
}

/* Whether the noise around a wave would drown one of the known complexes, however high it is itself. */
static int stands_in_noise(const bw_qrs_likeness *known, const bw_qrs_settings *settings, const candidate *wave) {
    const int32_t valley = wave->height - wave->prominence;
    return known->size > 0 && known_height(known) - valley < settings->even_prominence;
}

static void learn(bw_qrs_history *history, const candidate *wave) {
    /* Something twice as high shows that a young or untrusted start was made on a P or T wave. */
    if (wave->lost || ((history->trust <= 0 || history->grace > 0) && wave->below < -BW_OCTAVE)) {
        history->level = wave->height;
        history->noise = bw_max(wave->height - FIRST_NOISE_BELOW, 0);
        history->sharpness = wave->sharpness;
        history->interval = FIRST_INTERVAL;
        history->trust = bw_min(history->trust, FRESH_TRUST);
    } else {
        /* Down fast, up slowly: the level follows the smaller beats; no artefact lifts it far. */
        history->level = bw_towards(history->level, bw_min(wave->height, history->level + BW_OCTAVE),
                                    wave->below < 0 ? RISE_WEIGHT : FALL_WEIGHT);
        history->sharpness = bw_towards(history->sharpness, wave->sharpness, SHARPNESS_WEIGHT);
        history->interval = bw_towards(history->interval, wave->interval, INTERVAL_WEIGHT);
    }
    history->last_height = wave->height;
    history->last_interval = wave->interval;
}

static int is_like_last(const bw_qrs_history *history, const candidate *wave) {
    return !wave->lost && wave->interval > ALIKE_INTERVAL &&
           bw_abs(wave->blunter) < ALIKE_SHARPNESS &&
           bw_abs(wave->height - history->last_height) < ALIKE_HEIGHT;
}

/* Learns from a complex. Noise has complexes too: returns whether this one is from a heart. */
static int weigh(bw_qrs_history *history, const bw_qrs_settings *settings, const candidate *wave,
                 int32_t step) {
    int32_t evidence = 0, late = 0;
    if (!wave->lost) {
        const int32_t change = bw_abs(wave->interval - history->last_interval);
        evidence = bw_max(REGULAR - IRREGULARITY_COST * change, 0);
        late = wave->interval - history->interval;
    }
    /* What came before a record's first true complex was the baseline's noise. */
    const int first = !history->was_trusted && history->level > 0 && wave->below < -TOWERING;
    if (first) {
        history->grace = BW_GRACE;
    }
    if (first || wave->is_known || is_like_last(history, wave)) {
        evidence += ALIKE;
    } else {
        evidence -= excess(step, STEP_WEIGHT);
        evidence -= excess(settings->sharp - wave->sharpness, BLUNT_WEIGHT);
    }
    learn(history, wave);

    int32_t trust = history->trust;
    if (history->grace > 0) {
        history->grace--;
        trust = bw_max(trust, FRESH_TRUST);
    }
    evidence += bw_min(wave->prominence - settings->even_prominence,
                       trust < DOUBT && !wave->is_known ? PROMINENT_IN_DOUBT : PROMINENT);
    if (step >= STEP_LIKE) {
        evidence = bw_min(evidence, -(int32_t)settings->veto);
    }
    trust = bw_clamp(trust + evidence, LEAST_TRUST, MOST_TRUST);
    history->trust = trust;
    if (trust == MOST_TRUST) {
        history->was_trusted = 1;
    }
    /* The longer the wait, the more P waves and peaks of noise there were to choose from. */
    return trust > 0 && evidence > -(int32_t)settings->veto &&
           wave->prominence > settings->least_prominence + excess(late, LATE_WEIGHT);
}

BW_NOINLINE unsigned bw_qrs_judge(bw_qrs_history *history, const bw_qrs_likeness *known,
                                  const bw_qrs_settings *settings, const bw_qrs_wave *measured, int likeness) {
    candidate wave;
    wave.since_ms = measured->since_ms;
    wave.height = measured->height;
    wave.prominence = measured->prominence;
    wave.is_clear = measured->is_clear;
    wave.is_known = likeness == BW_QRS_ALIKE && wave.is_clear;
    wave.interval = bw_qrs_octaves((uint32_t)wave.since_ms);
    wave.sharpness = bw_max(wave.height - measured->range, 0);
    wave.below = history->level - wave.height;
    wave.blunter = history->sharpness - wave.sharpness;
    wave.lost = wave.since_ms > settings->lost_ms;

    const int is_admitted = likeness >= BW_QRS_PLAUSIBLE;
    if (!is_admitted || !is_complex(history, settings, &wave)) {
        history->noise = bw_towards(history->noise, wave.height, NOISE_WEIGHT);
        const int is_suspect = may_cover_beat(known, settings, &wave) || (is_admitted && may_be_beat(history, settings, &wave));
        if (is_suspect || is_large_and_late(history, known, settings, measured)) {
            return BW_QRS_SUSPECT;
        }
        const int has_the_shape = likeness != BW_QRS_UNLIKE && likeness != BW_QRS_LARGE;
        return has_the_shape && is_due(history, settings, &wave) ? BW_QRS_FAINT : 0u;
    }
    if (!weigh(history, settings, &wave, measured->step)) {
        return BW_QRS_COMPLEX | BW_QRS_SUSPECT;
    }
    if (wave.prominence < settings->even_prominence) {
        return BW_QRS_COMPLEX | BW_QRS_BEAT | BW_QRS_SUSPECT;
    }
    const unsigned beat = BW_QRS_COMPLEX | BW_QRS_BEAT | (history->trust == MOST_TRUST ? BW_QRS_TRUSTED : 0u);
    return stands_in_noise(known, settings, &wave) ? beat | BW_QRS_SUSPECT : beat;
}
