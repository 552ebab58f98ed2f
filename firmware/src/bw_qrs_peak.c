/* The wave under a peak of the envelope: its sizes for the judges, and the time of its R peak. */
#include "bw_log.h"
#include "bw_qrs.h"

#define SIZE_LIMIT (UINT32_C(1) << 26) /* no size reaches it; it shows the prover so */
#define PARABOLA_Q13 11 /* bends the line between two powers of two towards the logarithm */
#define LONG_STRIDE 8u  /* a quotient is counted in these first, and then in ones */

#define LEAST_RANGE (5 * BW_SMOOTHING_GAIN) /* 5 ADC units: anything smaller may be dither */
#define REFRACTORY_MS 200
#define VALLEY_FLOOR 4u /* for each frame of the envelope's window: the ADC's rounding */
#define CLEAR 128       /* a clear wave's prominence is this far above even */
#define STEP_FRAMES 10  /* a shift of the baseline lasts at least this long */
#define SLOPE_FRAMES 4  /* the baseline's slope is read this far outside the wave */
#define UPRIGHT 32u     /* the uprightness of a wave that lies wholly above its baseline */

#define SPIKE_STEEPNESS 15 /* a spike leaps by over 4/3 of its smoothed range in one step, */
#define SPIKE_EIGHTHS 3    /* and leaves a body of less than this share of its range */
#define BARE_SPIKE_SHIFT 3 /* before any complex is known, a body of an eighth is none */
#define BODY_GAIN 16       /* smoothing leaves a narrow complex about this many times its body */

#define FILTER_DELAY_MS 11 /* of the smoothing, from the middle of a frame and the one before */
#define LEAST_WAIT_MS 9u   /* so that no sample brings both a gap now and the beat */
#define BEYOND_ANY_FRAME (INT32_C(1) << 26)

uint32_t bw_qrs_quotient(uint32_t dividend, uint32_t divisor) {
    uint32_t quotient = 0;
    for (; dividend / LONG_STRIDE >= divisor; dividend -= LONG_STRIDE * divisor) {
        quotient += LONG_STRIDE;
    }
    for (; dividend >= divisor; dividend -= divisor) {
        quotient++;
    }
    return quotient;
}

/* A parabola between the powers of two. With a straight line, a mere change of gain would seem to
 * blunt a complex. */
int32_t bw_qrs_octaves(uint32_t value) {
    int32_t whole = 8 * BW_OCTAVE;
    for (value = value % SIZE_LIMIT + 1; value >= 16 * BW_OCTAVE; value >>= 4) {
        whole += 4 * BW_OCTAVE;
    }
    for (; value >= 2 * BW_OCTAVE; value >>= 1) {
        whole += BW_OCTAVE;
    }
    for (; value < BW_OCTAVE; value *= 2) {
        whole -= BW_OCTAVE;
    }
    const int32_t fraction = (int32_t)value - BW_OCTAVE;
    return whole + fraction + ((PARABOLA_Q13 * fraction * (BW_OCTAVE - fraction)) >> 13);
}

/* The frames of a wave, and its extremes between the two ends. */
typedef struct {
    uint32_t first, span;
    uint32_t crest, trough; /* frames after the first */
    int32_t left, right, highest, lowest, range;
} outline;

BW_NOINLINE static void find_outline(const bw_ecg *ecg, outline *found) {
    const bw_qrs_settings *settings = ecg->settings;
    const uint32_t first = ecg->time_ms / BW_FRAME_MS - settings->hold - settings->centre - settings->reach;
    const uint32_t span = 2u * settings->reach;
    int32_t highest = -BEYOND_ANY_FRAME, lowest = BEYOND_ANY_FRAME;
    found->crest = found->trough = 0;
    for (uint32_t i = 1; i < span; i++) {
        const int32_t level = BW_SMOOTH(ecg, first + i);
        if (level > highest) {
            highest = level;
            found->crest = i;
        }
        if (level < lowest) {
            lowest = level;
            found->trough = i;
        }
    }
    const int32_t left = BW_SMOOTH(ecg, first), right = BW_SMOOTH(ecg, first + span);
    found->first = first;
    found->span = span;
    found->left = left;
    found->right = right;
    found->highest = highest;
    found->lowest = lowest;
    found->range = bw_max(highest, bw_max(left, right)) - bw_min(lowest, bw_min(left, right));
}

static uint32_t baseline_shift(const bw_ecg *ecg, const outline *shape) {
    int32_t shift = bw_abs(shape->right - shape->left);
    if (ecg->history.trust > 0) { /* a wide complex's flank is a step too, but does not last */
        shift = bw_min(shift, bw_abs(shape->right - BW_SMOOTH(ecg, shape->first - STEP_FRAMES)));
        shift = bw_min(shift, bw_abs(shape->left - BW_SMOOTH(ecg, shape->first + shape->span + STEP_FRAMES)));
    }
    return (uint32_t)shift;
}

/* A wandering baseline is as large as a small wave, so its slope is taken out. To need no division,
 * every level is multiplied by the number of frames over which the slope is read. */
BW_NOINLINE static void measure_shape(const bw_ecg *ecg, const outline *shape, bw_qrs_wave *wave) {
    const uint32_t first = shape->first - 1u, last = shape->first + shape->span + 1u;
    const int32_t scale = (int32_t)shape->span + 2 * SLOPE_FRAMES;
    const int32_t rise = BW_SMOOTH(ecg, last + SLOPE_FRAMES - 1u) - BW_SMOOTH(ecg, first - SLOPE_FRAMES + 1u);
    const int32_t start = BW_SMOOTH(ecg, first);
    int32_t highest = 0, lowest = 0, level = 0;
    for (int32_t i = 1; i <= (int32_t)shape->span + 2; i++) {
        level = scale * (BW_SMOOTH(ecg, first + (uint32_t)i) - start) - i * rise;
        highest = bw_max(highest, level);
        lowest = bw_min(lowest, level);
    }
    const uint32_t size = (uint32_t)(highest - lowest) / UPRIGHT;
    wave->size = bw_qrs_octaves(size) + ecg->settings->size_bias;
    wave->uprightness = (uint8_t)bw_qrs_quotient((uint32_t)(2 * highest - level), 2u * size + 2u);
}

static int holds_spike(const bw_qrs_raw *raw) {
    return 8 * raw->body < SPIKE_EIGHTHS * raw->range && !raw->is_restless;
}

static int32_t size_of_body(const bw_qrs_raw *raw) { return bw_qrs_octaves((uint32_t)(BODY_GAIN * raw->body)); }

/* Whether no complex goes with a spike. */
static int is_bare(const bw_ecg *ecg, const bw_qrs_raw *raw) {
    if (ecg->known.size == 0) {
        return raw->body <= raw->range >> BARE_SPIKE_SHIFT;
    }
    return bw_qrs_is_small(&ecg->known, ecg->settings, size_of_body(raw));
}

/* A peak that is topped a whole window later was a wave of its own. Unless it was a spike, it might
 * have been the beat. */
void bw_qrs_note_topped(bw_ecg *ecg) {
    const bw_qrs_settings *settings = ecg->settings;
    const uint32_t held_ms = ecg->examine_ms - ecg->hold_ms;
    if ((ecg->time_ms - held_ms) / BW_FRAME_MS < ecg->window) {
        return;
    }
    bw_qrs_raw raw;
    bw_qrs_read_raw(ecg, held_ms / BW_FRAME_MS - settings->centre - settings->reach, 2u * settings->reach, &raw);
    if (!holds_spike(&raw) || !is_bare(ecg, &raw)) {
        bw_qrs_suspect(ecg);
    }
}

/* A pacemaker's spike counts for no more than the complex that follows it, if one does. That may
 * come any time in the hold, where the spike has hidden its peak. Returns 0 for a spike alone. */
static int allow_for_spike(const bw_ecg *ecg, const outline *shape, bw_qrs_wave *wave) {
    bw_qrs_raw raw;
    if (SPIKE_STEEPNESS * bw_qrs_steepest(ecg, shape->first, shape->span) < shape->range) {
        return 1;
    }
    bw_qrs_read_raw(ecg, shape->first, shape->span, &raw);
    if (!holds_spike(&raw)) {
        return 1;
    }
    bw_qrs_read_raw(ecg, shape->first, ecg->time_ms / BW_FRAME_MS - shape->first, &raw);
    wave->size = size_of_body(&raw);
    return !is_bare(ecg, &raw);
}

/* `r` is the frame of the R peak, and `polarity` 1 if that points up, else -1. */
static uint32_t stamp_ms(const bw_ecg *ecg, uint32_t r, int32_t polarity) {
    /* The top of the parabola through three frames, in ms after the middle of the first two. */
    const int32_t top = BW_SMOOTH(ecg, r);
    const uint32_t rise = (uint32_t)bw_max(polarity * (top - BW_SMOOTH(ecg, r - 1)), 0);
    const uint32_t fall = (uint32_t)bw_max(polarity * (top - BW_SMOOTH(ecg, r + 1)), 0);
    const uint32_t within_ms = bw_qrs_quotient(BW_FRAME_MS * rise, rise + fall + 1);
    const int32_t delay_ms = ecg->settings->latency_ms - FILTER_DELAY_MS - ecg->skew_ms;
    const uint32_t beat_ms = r * BW_FRAME_MS + within_ms + (uint32_t)delay_ms;
    return beat_ms - ecg->time_ms < LEAST_WAIT_MS ? ecg->time_ms + LEAST_WAIT_MS : beat_ms;
}

static void report_beat(bw_ecg *ecg, const outline *shape) {
    /* Where R and S are alike, changing between them would put jitter into the intervals. So the
     * last beat's side counts double. */
    const int32_t ends = shape->left + shape->right;
    const int32_t up = 2 * shape->highest - ends, down = ends - 2 * shape->lowest;
    const int32_t habit = ecg->polarity > 0 ? up : ecg->polarity < 0 ? -down : 0;
    const int32_t polarity = up - down + habit >= 0 ? 1 : -1;
    const uint32_t r = shape->first + (polarity > 0 ? shape->crest : shape->trough);

    bw_qrs_close_interval(ecg, stamp_ms(ecg, r, polarity), shape->left);
    ecg->polarity = (int8_t)polarity;
    ecg->tall = ecg->peak >> 1;
    if (ecg->measure != NULL) {
        ecg->measure(ecg, r);
    }
}

static unsigned judge_wave(bw_ecg *ecg, const outline *shape, int32_t since_ms) {
    const bw_qrs_settings *settings = ecg->settings;
    const uint32_t valley = ecg->before > ecg->after ? ecg->before : ecg->after;
    bw_qrs_wave wave;
    wave.since_ms = since_ms;
    wave.height = bw_qrs_octaves(ecg->peak);
    wave.prominence = wave.height - bw_qrs_octaves(valley + VALLEY_FLOOR * settings->window);
    wave.is_clear = wave.prominence >= settings->even_prominence + CLEAR;
    wave.range = bw_qrs_octaves((uint32_t)shape->range);
    wave.step = bw_qrs_octaves(baseline_shift(ecg, shape)) - wave.range + BW_OCTAVE;
    measure_shape(ecg, shape, &wave);
    if (!allow_for_spike(ecg, shape, &wave)) {
        return 0;
    }
    const int likeness = bw_qrs_compare(&ecg->known, settings, &wave, ecg->time_ms);
    const unsigned verdict = bw_qrs_judge(&ecg->history, &ecg->known, settings, &wave, likeness);
    if (verdict & BW_QRS_COMPLEX) {
        bw_qrs_remember(&ecg->known, settings, &wave, ecg->time_ms, (verdict & BW_QRS_TRUSTED) != 0);
        ecg->last_peak_ms = ecg->time_ms;
    }
    return verdict;
}

BW_NOINLINE void bw_qrs_examine(bw_ecg *ecg) {
    const uint32_t since_ms = ecg->time_ms - ecg->last_peak_ms;
    outline shape;
    if (since_ms < REFRACTORY_MS) {
        return;
    }
    find_outline(ecg, &shape);
    if (shape.range < LEAST_RANGE) {
        return;
    }
    const unsigned verdict = judge_wave(ecg, &shape, since_ms < BW_LONGEST_GAP_MS ? (int32_t)since_ms : BW_LONGEST_GAP_MS);
    if (verdict & BW_QRS_SUSPECT) {
        bw_qrs_suspect(ecg);
    } else if (verdict & BW_QRS_FAINT) {
        bw_qrs_suspect_faintly(ecg);
    }
    if (verdict & BW_QRS_BEAT) {
        report_beat(ecg, &shape);
        ecg->suspect = (verdict & BW_QRS_SUSPECT) != 0; /* a beat out of place spoils both its intervals */
    }
}
