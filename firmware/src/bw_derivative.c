/* The causal derivative detector. docs/vitals.md specifies it. */
#include "bw_channels.h"
#include "bw_log.h"

#define MAX_WINDOW_S 61
#define MAX_GAIN 256     /* Q8 nats for each tenth of a unit */
#define SCORE_LIMIT 5120 /* Q8 nats */
#define SCORE_RANGE_TOP_BIT 8192 /* the highest power of 2 within twice SCORE_LIMIT */

enum {
    THRESHOLD, /* Q8 nats */
    SPAN,      /* the seconds over which a change is taken */
    WINDOW,    /* the seconds over which the median is taken */
    LIMITS,    /* for each channel, the change that it must stay under, in tenths */
    GAINS = LIMITS + BW_N_CHANNELS,
    N_WORDS = GAINS + BW_N_CHANNELS
};

/* The work area holds this, and then a ring of the last WINDOW margins. */
typedef struct {
    bw_channels channels; /* first, as its functions expect */
    int32_t oldest; /* the place in the ring that the next margin takes */
} memory;

#define MEMORY_WORDS ((int32_t)(sizeof(memory) / sizeof(int32_t)))

static int32_t work_words(const bw_word *tables, uint32_t n_words) {
    const int valid = n_words == N_WORDS &&
                      bw_within(tables + THRESHOLD, 1, -SCORE_LIMIT, SCORE_LIMIT) &&
                      bw_within(tables + SPAN, 1, 1, BW_HISTORY - 1) &&
                      bw_within(tables + WINDOW, 1, 1, MAX_WINDOW_S) &&
                      bw_within(tables + LIMITS, BW_N_CHANNELS, -BW_CHANNEL_MAX, BW_CHANNEL_MAX) &&
                      bw_within(tables + GAINS, BW_N_CHANNELS, 1, MAX_GAIN);
    return valid ? MEMORY_WORDS + tables[WINDOW] : BW_ERR_MODEL;
}

static void reset(const bw_word *tables, int32_t *work) {
    bw_channels_reset(work);
    ((memory *)work)->oldest = 0;
    for (int32_t i = 0; i < tables[WINDOW]; i++) {
        work[MEMORY_WORDS + i] = -SCORE_LIMIT;
    }
}

/* Above 0 if every known channel falls faster than its limit. The heart rate must be known. */
static int32_t margin(const bw_word *tables, const int32_t *work) {
    int32_t least = SCORE_LIMIT;
    for (int32_t channel = 0; channel < BW_N_CHANNELS; channel++) {
        const int32_t change = bw_channels_change(work, channel, tables[SPAN]);
        if (change != BW_NO_READING) {
            const int32_t own = (tables[LIMITS + channel] - change) * tables[GAINS + channel];
            least = bw_clamp(own, -SCORE_LIMIT, least);
        } else if (channel == BW_HEART) {
            return -SCORE_LIMIT;
        }
    }
    return least;
}

/* The largest value that more than half reach, found bit by bit: it needs no sorted copy. */
static int32_t median(const int32_t *values, int32_t n) {
    int32_t found = -SCORE_LIMIT;
    for (int32_t bit = SCORE_RANGE_TOP_BIT; bit > 0; bit >>= 1) {
        int32_t reaching = 0;
        for (int32_t i = 0; i < n; i++) {
            if (values[i] >= found + bit) {
                reaching++;
            }
        }
        if (2 * reaching > n) {
            found += bit;
        }
    }
    return found;
}

static int step(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state) {
    if (!bw_channels_take(work, given->kind, given->value)) {
        return 0;
    }
    memory *kept = (memory *)work;
    int32_t *margins = work + MEMORY_WORDS;
    const int32_t oldest = bw_clamp(kept->oldest, 0, tables[WINDOW] - 1);
    margins[oldest] = margin(tables, work);
    kept->oldest = oldest + 1 < tables[WINDOW] ? oldest + 1 : 0;
    *score = median(margins, tables[WINDOW]) - tables[THRESHOLD];
    *state = 0;
    return 1;
}

const bw_detector bw_derivative_detector = {
    .method = BW_METHOD_DERIVATIVE,
    .input = BW_TAKES_INTERVALS,
    .alarm = BW_BRADYCARDIA,
    .side_inputs = BW_CHANNEL_INPUTS,
    .work_words = work_words,
    .reset = reset,
    .step = step,
};
