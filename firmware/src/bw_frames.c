/* A source turns one channel into a value for each frame. A feature is a source's value, less a
 * running median of its earlier values, centred and scaled. */
#include "bw_frames.h"

#include "bw_log.h"

#define MAX_SAMPLES 16384 /* of a frame: their levels add up to less than 2^30 */
#define MAX_SOURCES 64
#define MAX_BAND 10 /* a filter holds 2^(20 + band) */
#define MAX_GAIN 8191
#define MAX_SHIFT 24
#define MAX_EVERY 4096

#define LEVEL_LIMIT INT32_C(32767) /* a value saturates here, and is then raised by as much */
#define VALUE_MASK INT32_C(0xffff) /* every source's value lies from 0 to this */
#define FINE_BITS 4                /* the filters' fractional bits */
#define MAX_SUM (INT32_C(1) << 30)
#define OCTAVE_Q10 1024
#define OCTAVES_LIMIT 4095 /* the largest argument of bw_octaves */
#define SHARE_BITS 8

#define SLOT_BITS 5 /* a median's entry is a value, then the slot of the ring that it came to */
#define SLOT_MASK 31

/* The words: the header, each source, then each feature. A band from 0 up gives the activity in
 * the octave of about 2^(band + 2) samples a cycle; the two below are other kinds of source. */
enum { CHANNEL, BAND, SOURCE_WORDS };
enum { GAP_SHARE = -2, LEVEL };
enum { SOURCE, MEDIAN_OF, EVERY, CENTRE, GAIN, SHIFT, FEATURE_WORDS };

/* The work area: its head, each source, then each feature's median followed by its entries. */
typedef struct {
    int32_t started;
    int32_t fast, slow; /* two low-pass filters in a row, each times 2^band */
    int32_t sum, count; /* over this frame's values */
    int32_t value;      /* of the latest frame that had any */
} source_state;

typedef struct {
    int32_t filled, next_slot, frames_to_wait;
} median_state;

#define SOURCE_WORK ((int32_t)(sizeof(source_state) / sizeof(int32_t)))
#define MEDIAN_WORK ((int32_t)(sizeof(median_state) / sizeof(int32_t)))

static const bw_word *first_feature(const bw_word *front) {
    return front + BW_FRAMES_HEADER + SOURCE_WORDS * front[BW_FRAMES_SOURCES];
}

int32_t bw_frames_words(const bw_word *front) {
    return (int32_t)(first_feature(front) - front) + FEATURE_WORDS * front[BW_FRAMES_FEATURES];
}

int bw_frames_valid(const bw_word *front, int32_t n_channels, int32_t n_words) {
    if (n_words < BW_FRAMES_HEADER || !bw_within(front + BW_FRAMES_SAMPLES, 1, 1, MAX_SAMPLES) ||
        !bw_within(front + BW_FRAMES_SOURCES, 1, 1, MAX_SOURCES) ||
        !bw_within(front + BW_FRAMES_FEATURES, 1, 1, BW_FRAMES_MAX_FEATURES) ||
        n_words < BW_FRAMES_HEADER + SOURCE_WORDS * front[BW_FRAMES_SOURCES] +
                      FEATURE_WORDS * front[BW_FRAMES_FEATURES]) {
        return 0;
    }
    const bw_word *at = front + BW_FRAMES_HEADER;
    int valid = 1;
    for (int32_t i = 0; i < front[BW_FRAMES_SOURCES]; i++, at += SOURCE_WORDS) {
        valid = valid && bw_within(at + CHANNEL, 1, 0, n_channels - 1) &&
                bw_within(at + BAND, 1, GAP_SHARE, MAX_BAND);
    }
    for (int32_t i = 0; i < front[BW_FRAMES_FEATURES]; i++, at += FEATURE_WORDS) {
        valid = valid && bw_within(at + SOURCE, 1, 0, front[BW_FRAMES_SOURCES] - 1) &&
                bw_within(at + MEDIAN_OF, 1, 0, SLOT_MASK) &&
                bw_within(at + EVERY, 1, 1, MAX_EVERY) &&
                bw_within(at + CENTRE, 1, -VALUE_MASK, VALUE_MASK) &&
                bw_within(at + GAIN, 1, 0, MAX_GAIN) && bw_within(at + SHIFT, 1, 0, MAX_SHIFT);
    }
    return valid;
}

int32_t bw_frames_work_words(const bw_word *front) {
    const bw_word *feature = first_feature(front);
    int32_t words = BW_FRAMES_OUTPUTS + SOURCE_WORK * front[BW_FRAMES_SOURCES];
    for (int32_t i = 0; i < front[BW_FRAMES_FEATURES]; i++, feature += FEATURE_WORDS) {
        words += 1 + MEDIAN_WORK + feature[MEDIAN_OF];
    }
    return words;
}

/* The magnitude of the band-passed level, in Q4. For band 0 that is its change. */
static int32_t swing(source_state *source, int32_t band, int32_t level) {
    const int32_t fine = level << FINE_BITS;
    if (!source->started) {
        source->fast = source->slow = fine << band;
    }
    source->fast += fine - (source->fast >> band);
    const int32_t difference = (source->fast >> band) - (source->slow >> band);
    source->slow += difference;
    return difference < 0 ? -difference : difference;
}

static void take(source_state *source, int32_t band, int32_t value) {
    const int32_t level = bw_clamp(value, -LEVEL_LIMIT, LEVEL_LIMIT) + LEVEL_LIMIT;
    const int32_t more = band == LEVEL ? level : swing(source, band, level);
    source->sum = bw_clamp(source->sum + more, 0, MAX_SUM);
    source->count++;
    source->started = 1;
}

/* log2 in Q10 of a mean swing, with one unit added so that a flat line has a finite activity. */
static int32_t activity(int32_t mean_swing) {
    int32_t mantissa = mean_swing + (1 << FINE_BITS), octaves = 0;
    for (; mantissa > OCTAVES_LIMIT; mantissa >>= 1) {
        octaves++;
    }
    return OCTAVE_Q10 * octaves + bw_octaves(mantissa);
}

/* Puts `value` in place of the oldest of `length` entries, and keeps them in order. */
static void remember(median_state *median, int32_t *entries, int32_t length, int32_t value) {
    const int32_t entry = value << SLOT_BITS | median->next_slot;
    int32_t at = 0;
    while (at < median->filled && (entries[at] & SLOT_MASK) != median->next_slot) {
        at++;
    }
    if (at == median->filled) {
        median->filled++;
    }
    for (; at > 0 && entries[at - 1] > entry; at--) {
        entries[at] = entries[at - 1];
    }
    for (; at < median->filled - 1 && entries[at + 1] < entry; at++) {
        entries[at] = entries[at + 1];
    }
    entries[at] = entry;
    median->next_slot = median->next_slot + 1 < length ? median->next_slot + 1 : 0;
}

/* The source's value less the median of those remembered, which then take it in if it is due. */
static int32_t departure(const bw_word *feature, const source_state *source, int32_t *work) {
    median_state *median = (median_state *)work;
    int32_t *entries = work + MEDIAN_WORK;
    const int32_t usual = median->filled ? entries[median->filled >> 1] >> SLOT_BITS : source->value;
    if (source->count > 0 && --median->frames_to_wait <= 0) {
        remember(median, entries, feature[MEDIAN_OF], source->value);
        median->frames_to_wait = feature[EVERY];
    }
    return source->value - usual;
}

/* Rounds towards 0. The magnitude is under 2^17 and the gain under 2^13. */
static int32_t standardise(const bw_word *feature, int32_t value) {
    const int32_t centred = value - feature[CENTRE], magnitude = centred < 0 ? -centred : centred;
    const int32_t scaled = bw_clamp(magnitude * feature[GAIN] >> feature[SHIFT], 0, BW_FRAMES_LIMIT);
    return centred < 0 ? -scaled : scaled;
}

static void end_frame(const bw_word *front, int32_t n_channels, int32_t *work,
                      source_state *sources) {
    const int32_t n_sources = front[BW_FRAMES_SOURCES];
    const int32_t n_values = n_channels * front[BW_FRAMES_SAMPLES], gaps = work[BW_FRAMES_GAPS];
    const bw_word *at = front + BW_FRAMES_HEADER;
    for (source_state *source = sources; source != sources + n_sources; source++) {
        if (at[BAND] == GAP_SHARE) {
            source->value = (gaps << SHARE_BITS) / n_values;
            source->started = source->count = 1;
        } else if (source->count > 0) {
            const int32_t mean = (source->sum + (source->count >> 1)) / source->count;
            source->value = at[BAND] == LEVEL ? mean : activity(mean);
        }
        at += SOURCE_WORDS;
    }
    int32_t *median = (int32_t *)(sources + n_sources);
    for (int32_t i = 0; i < front[BW_FRAMES_FEATURES]; i++, at += FEATURE_WORDS) {
        const source_state *source = sources + at[SOURCE];
        const int32_t value = at[MEDIAN_OF] ? departure(at, source, median) : source->value;
        work[BW_FRAMES_OUTPUTS + i] = source->started ? standardise(at, value) : 0;
        median += MEDIAN_WORK + at[MEDIAN_OF];
    }
    for (int32_t i = 0; i < n_sources; i++) {
        sources[i].sum = sources[i].count = 0;
    }
    work[BW_FRAMES_ABSENT] = gaps < n_values ? 0 : bw_clamp(work[BW_FRAMES_ABSENT] + 1, 0, INT16_MAX);
    work[BW_FRAMES_TAKEN] = work[BW_FRAMES_GAPS] = 0;
}

int bw_frames_push(const bw_word *front, int32_t n_channels, int32_t *work, const int32_t *sample) {
    source_state *sources = (source_state *)(work + BW_FRAMES_OUTPUTS + front[BW_FRAMES_FEATURES]);
    const bw_word *at = front + BW_FRAMES_HEADER;
    for (int32_t channel = 0; channel < n_channels; channel++) {
        if (sample[channel] == BW_MISSING) {
            work[BW_FRAMES_GAPS]++;
        }
    }
    for (int32_t i = 0; i < front[BW_FRAMES_SOURCES]; i++, at += SOURCE_WORDS) {
        if (at[BAND] != GAP_SHARE && sample[at[CHANNEL]] != BW_MISSING) {
            take(sources + i, at[BAND], sample[at[CHANNEL]]);
        }
    }
    if (++work[BW_FRAMES_TAKEN] < front[BW_FRAMES_SAMPLES]) {
        return 0;
    }
    end_frame(front, n_channels, work, sources);
    return 1;
}
