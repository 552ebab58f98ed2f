/* Frames wait in a queue until the baseline, which is taken from them all, is known. */
#include "bw_prepare.h"

#include "bw_log.h"

#define MAX_SAMPLES 4096              /* of a baseline or a pool: their sums stay under 2^31 */
#define SWING_LIMIT INT32_C(524287)   /* of a value from the channel's origin: under 2^19 */
#define FEATURE_LIMIT INT32_C(2097151) /* under 2^21 */

/* A curve is odd about its centre. Its knots are 0 to 7, and then four to each octave up to 2^21. */
#define KNOTS_AN_OCTAVE 4
#define N_KNOTS 81
#define MAX_CURVE 8191 /* a rise between knots, times a distance under 2^18, stays under 2^31 */
enum { CENTRE, KNOTS, CURVE_WORDS = KNOTS + N_KNOTS };

/* The work area: a `queue`, each channel, then the queue's frames. */
typedef struct {
    int32_t samples_to_baseline; /* how many have come, up to the baseline's */
    int32_t pooled;              /* samples into this frame */
    int32_t n_queued, n_given;
    int32_t started; /* a frame has been given */
} queue;

typedef struct {
    int32_t origin; /* with a baseline, the first value: sums are taken from it */
    int32_t baseline_sum, baseline_count;
    int32_t pool_sum, pool_count;
    int32_t previous; /* frame's level */
} channel_state;

static channel_state *channels_in(int32_t *work) {
    return (channel_state *)(work + sizeof(queue) / sizeof(int32_t));
}

static int32_t *frame_in(int32_t *work, int32_t n_channels, int32_t index) {
    return (int32_t *)(channels_in(work) + n_channels) + index * n_channels;
}

int32_t bw_prepare_words(const bw_word *steps, int32_t n_channels) {
    const int32_t n_curves = steps[BW_PREPARE_COMPRESS] ? bw_prepare_features(steps, n_channels) : 0;
    return BW_PREPARE_HEADER + n_curves * CURVE_WORDS;
}

int bw_prepare_valid(const bw_word *steps, int32_t n_channels, int32_t n_words) {
    if (n_words < BW_PREPARE_HEADER || !bw_within(steps + BW_PREPARE_BASELINE, 1, 0, MAX_SAMPLES) ||
        !bw_within(steps + BW_PREPARE_POOL, 1, 1, MAX_SAMPLES) ||
        !bw_within(steps + BW_PREPARE_SLOPES, 2, 0, 1) ||
        n_words < bw_prepare_words(steps, n_channels)) {
        return 0;
    }
    const bw_word *end = steps + bw_prepare_words(steps, n_channels);
    int valid = 1;
    for (const bw_word *curve = steps + BW_PREPARE_HEADER; curve != end; curve += CURVE_WORDS) {
        valid = valid && bw_within(curve + CENTRE, 1, -FEATURE_LIMIT, FEATURE_LIMIT);
        for (int32_t i = 0; i < N_KNOTS; i++) {
            valid = valid && bw_within(curve + KNOTS + i, 1, i ? curve[KNOTS + i - 1] : 0, MAX_CURVE);
        }
    }
    return valid;
}

int32_t bw_prepare_work_words(const bw_word *steps, int32_t n_channels) {
    const int32_t most_queued = steps[BW_PREPARE_BASELINE] / steps[BW_PREPARE_POOL] + 1;
    return (int32_t)(sizeof(queue) / sizeof(int32_t)) +
           n_channels * ((int32_t)(sizeof(channel_state) / sizeof(int32_t)) + most_queued);
}

/* To the nearest, halves away from 0. */
static int32_t mean(int32_t sum, int32_t count) {
    return count <= 1 ? sum : (sum + (sum < 0 ? -(count >> 1) : count >> 1)) / count;
}

static void take(channel_state *channel, int32_t baseline, int32_t value) {
    if (baseline > 0 && channel->baseline_count == 0) {
        channel->origin = value;
    }
    const int32_t swing = bw_clamp(value - channel->origin, -SWING_LIMIT, SWING_LIMIT);
    if (channel->baseline_count < baseline) {
        channel->baseline_sum += swing;
        channel->baseline_count++;
    }
    channel->pool_sum += swing;
    channel->pool_count++;
}

void bw_prepare_push(const bw_word *steps, int32_t n_channels, int32_t *work, const int32_t *sample) {
    const int32_t baseline = steps[BW_PREPARE_BASELINE];
    queue *frames = (queue *)work;
    channel_state *channels = channels_in(work);
    if (sample == NULL) {
        frames->samples_to_baseline = baseline;
    } else {
        for (int32_t c = 0; c < n_channels; c++) {
            if (sample[c] != BW_MISSING) {
                take(channels + c, baseline, sample[c]);
            }
        }
        if (frames->samples_to_baseline < baseline) {
            frames->samples_to_baseline++;
        }
        frames->pooled++;
    }
    if (frames->pooled >= (sample == NULL ? 1 : steps[BW_PREPARE_POOL])) {
        int32_t *frame = frame_in(work, n_channels, frames->n_queued++);
        for (channel_state *channel = channels; channel != channels + n_channels; channel++) {
            *frame++ = channel->pool_count ? mean(channel->pool_sum, channel->pool_count) : BW_MISSING;
            channel->pool_sum = channel->pool_count = 0;
        }
        frames->pooled = 0;
    }
}

static int32_t compress(const bw_word *curve, int32_t value) {
    const int32_t offset = bw_clamp(value - curve[CENTRE], -FEATURE_LIMIT, FEATURE_LIMIT);
    const int32_t magnitude = offset < 0 ? -offset : offset;
    int32_t shift = 0;
    while (magnitude >> shift >= 2 * KNOTS_AN_OCTAVE) {
        shift++;
    }
    const bw_word *knot = curve + KNOTS + KNOTS_AN_OCTAVE * shift + (magnitude >> shift);
    const int32_t beyond = magnitude & ((INT32_C(1) << shift) - 1);
    const int32_t height = knot[0] + ((knot[1] - knot[0]) * beyond >> shift);
    return offset < 0 ? -height : height;
}

int bw_prepare_next(const bw_word *steps, int32_t n_channels, int32_t *work, int32_t *features) {
    queue *frames = (queue *)work;
    if (frames->samples_to_baseline < steps[BW_PREPARE_BASELINE]) {
        return 0;
    }
    if (frames->n_given == frames->n_queued) {
        frames->n_given = frames->n_queued = 0;
        return 0;
    }
    const int32_t *frame = frame_in(work, n_channels, frames->n_given++);
    channel_state *channel = channels_in(work);
    for (int32_t c = 0; c < n_channels; c++, channel++) {
        const int32_t pooled = frame[c], previous = frames->started ? channel->previous : pooled;
        const int has_level = pooled != BW_MISSING, has_slope = has_level && previous != BW_MISSING;
        features[c] =
            has_level ? pooled - mean(channel->baseline_sum, channel->baseline_count) : BW_MISSING;
        if (steps[BW_PREPARE_SLOPES]) {
            features[n_channels + c] = has_slope ? pooled - previous : BW_MISSING;
        }
        channel->previous = pooled;
    }
    frames->started = 1;
    const bw_word *end = steps + bw_prepare_words(steps, n_channels);
    for (const bw_word *curve = steps + BW_PREPARE_HEADER; curve != end; curve += CURVE_WORDS) {
        *features = *features == BW_MISSING ? BW_MISSING : compress(curve, *features);
        features++;
    }
    return 1;
}
