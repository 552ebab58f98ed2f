/* Which upstrokes are pulses. A pulse repeats the shape of the last one, where movement and noise do
 * not. Heights are logarithms in Q8 octaves, so the gain drops out. */
#include "bw_log.h"
#include "bw_pulse.h"
#include "bw_qrs.h"
#include "bw_units.h"

/* The wave after the dicrotic notch comes soon after its pulse, and rises less steeply. */
#define DICROTIC_MS 480
#define DICROTIC_BELOW 160 /* under 2/3 of the pulse */
#define NEARLY_DUE_EIGHTHS 6

#define SMALL 400      /* under a third of the level, an upstroke is no pulse by itself */
#define NEGLIGIBLE 700 /* and under a seventh, no sign of one unless it has a pulse's shape */
#define SMALLER_IN_A_ROW 5 /* so many alike in a rhythm are a wave that has shrunk */
#define LOST_MS 3000u      /* an untrusted level is given up after this long without a pulse */
#define LEVEL_WEIGHT 4     /* sixteenths */
#define USUAL_WEIGHT 4

/* Two shapes are alike if their points differ by no more than this in all. */
#define ALIKE 150
#define UNLIKE 300
#define SAME_HEIGHT 256

/* The slope of a pulse is one hump. That of hum goes up and down by more than this in all. */
#define MOST_TRAVEL 400

/* What each upstroke adds to the trust in the wave. Pulses are reported while that is above 0. */
#define REPEATS 2
#define RESEMBLES 1
#define DIFFERS (-3)
#define LEAST_TRUST (-5)
#define MOST_TRUST 6
#define SURE_TRUST 5 /* under this, a pulse is doubtful */

static int32_t difference(const bw_upstroke *one, const bw_upstroke *other) {
    int32_t sum = 0;
    for (int i = 0; i < BW_PULSE_SHAPE; i++) {
        sum += bw_abs(one->shape[i] - other->shape[i]);
    }
    return sum;
}

static int is_one_hump(const bw_upstroke *upstroke) {
    int32_t travel = 0;
    for (int i = 1; i < BW_PULSE_SHAPE; i++) {
        travel += bw_abs(upstroke->shape[i] - upstroke->shape[i - 1]);
    }
    return travel <= MOST_TRAVEL;
}

static int is_as_high(const bw_upstroke *upstroke, const bw_upstroke *before) {
    return bw_abs(upstroke->height - before->height) <= SAME_HEIGHT;
}

static int is_in_rhythm(const bw_upstroke *upstroke, const bw_upstroke *before) {
    return 5 * bw_abs((int32_t)upstroke->interval_ms - before->interval_ms) <= before->interval_ms;
}

static int is_alike(const bw_upstroke *upstroke, const bw_upstroke *before) {
    return difference(upstroke, before) <= ALIKE && is_as_high(upstroke, before);
}

/* Field by field: a structure copy may call memcpy, which a bare board lacks. */
static void keep(bw_upstroke *kept, const bw_upstroke *upstroke) {
    kept->time_ms = upstroke->time_ms;
    kept->height = upstroke->height;
    kept->interval_ms = upstroke->interval_ms;
    for (int i = 0; i < BW_PULSE_SHAPE; i++) {
        kept->shape[i] = upstroke->shape[i];
    }
}

static int is_nearly_due(const bw_upstroke *upstroke, uint16_t expected_ms) {
    return 8 * (int32_t)upstroke->interval_ms >= NEARLY_DUE_EIGHTHS * (int32_t)expected_ms;
}

/* Follows the upstrokes that are too small for pulses. Returns whether they have proven to be. */
static int is_proven_smaller(bw_pulse *pulse, bw_upstroke *upstroke) {
    const uint16_t since_pulse_ms = upstroke->interval_ms;
    upstroke->interval_ms = bw_saturated_ms(upstroke->time_ms - pulse->smaller.time_ms);
    if (pulse->n_smaller > 0 && upstroke->interval_ms < DICROTIC_MS && upstroke->height < pulse->smaller.height - DICROTIC_BELOW) {
        upstroke->interval_ms = since_pulse_ms;
        return 0;
    }
    const int goes_on = is_alike(upstroke, &pulse->smaller) && is_in_rhythm(upstroke, &pulse->smaller);
    pulse->n_smaller = goes_on ? (uint8_t)(pulse->n_smaller + 1u) : 1u;
    keep(&pulse->smaller, upstroke);
    upstroke->interval_ms = since_pulse_ms;
    return pulse->n_smaller >= SMALLER_IN_A_ROW;
}

static int weigh(bw_pulse *pulse, const bw_upstroke *upstroke) {
    const int is_plausible = pulse->has_fallen && is_one_hump(upstroke); /* a drift never falls back */
    const int is_unlike = !is_plausible || difference(upstroke, &pulse->last) > UNLIKE;
    const int is_familiar = !is_unlike && is_as_high(upstroke, &pulse->last);
    int gain = -RESEMBLES;
    if (is_unlike) {
        gain = DIFFERS;
    } else if (is_alike(upstroke, &pulse->last)) {
        gain = is_in_rhythm(upstroke, &pulse->last) ? REPEATS : RESEMBLES;
    }
    pulse->trust = (int8_t)bw_clamp(pulse->trust + gain, LEAST_TRUST, MOST_TRUST);
    const int32_t height = bw_min(upstroke->height, pulse->level + BW_OCTAVE);
    pulse->level = (int16_t)(pulse->level > 0 ? bw_towards(pulse->level, height, LEVEL_WEIGHT) : upstroke->height);
    if (upstroke->interval_ms < LOST_MS && !(pulse->is_suspect && upstroke->interval_ms > 3u * pulse->usual_ms / 2u)) {
        pulse->usual_ms = (uint16_t)bw_towards(pulse->usual_ms, upstroke->interval_ms, USUAL_WEIGHT);
    }
    pulse->n_smaller = pulse->has_fallen = 0;
    keep(&pulse->last, upstroke);
    if (pulse->trust <= 0) {
        return BW_UPSTROKE_SUSPECT;
    }
    return is_familiar && pulse->trust >= SURE_TRUST ? BW_UPSTROKE_PULSE : BW_UPSTROKE_DOUBTFUL_PULSE;
}

int bw_pulse_judge(bw_pulse *pulse, bw_upstroke *upstroke) {
    upstroke->interval_ms = bw_saturated_ms(upstroke->time_ms - pulse->last.time_ms);
    const int32_t below = pulse->level - upstroke->height;
    if (upstroke->interval_ms < DICROTIC_MS && upstroke->height < pulse->last.height - DICROTIC_BELOW) {
        const int keeps_rhythm = is_nearly_due(upstroke, pulse->last.interval_ms);
        const int is_like_pulse = keeps_rhythm || difference(upstroke, &pulse->last) <= ALIKE;
        const int may_be_pulse = is_like_pulse && is_nearly_due(upstroke, pulse->usual_ms);
        return may_be_pulse ? BW_UPSTROKE_SUSPECT : BW_UPSTROKE_HARMLESS;
    }
    if (below > SMALL) {
        const int is_lost = pulse->trust <= 0 && upstroke->interval_ms >= LOST_MS;
        if (!is_proven_smaller(pulse, upstroke) && !is_lost) {
            const int may_be_pulse = below < NEGLIGIBLE || difference(upstroke, &pulse->last) <= ALIKE;
            return may_be_pulse ? BW_UPSTROKE_SUSPECT : BW_UPSTROKE_HARMLESS;
        }
        pulse->level = 0;
        pulse->is_suspect = 1;
    }
    return weigh(pulse, upstroke);
}
