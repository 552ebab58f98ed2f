/* From intervals and ticks to the features of a frame. */
#include "bw_log.h"
#include "bw_sleep.h"

#define TICKS_A_SECOND 10
#define FRAME_TICKS 40
#define ABSENT_TICKS 100  /* without an interval */
#define MEMORY_FRAMES 384 /* of the habits */

/* Differences of level, in Q10 octaves. */
#define TIMES_2 1024
#define TIMES_3 1623
#define TIMES_4 2048
#define USUAL_STEP 8     /* how far `usual` moves at a beat */
#define USUAL_CREEP 1    /* the same, towards a level FAR_ABOVE it */
#define FAR_ABOVE 768    /* 1.68 times */
#define MISSED_BEAT 614  /* 1.52 times both the usual and the last interval */
#define IMPLAUSIBLE 819  /* 1.74 times the usual interval, either way */
#define OUTLIER 256      /* 1.19 times the median of five, either way */

/* A feature is log2(1 + |value| / 2^(shift + UNIT_BITS)), with one of these shifts. */
#define UNIT_BITS 6
#define COURSE_SHIFT 5
#define SLOPE_SHIFT 2
#define SIZE_SHIFT 1
#define SIZE_CENTRE 768 /* Q8: taken from the features that have no sign */

/* No value passes these. Storing through them lets that be proved from ranges alone. */
#define MAX_LEVEL INT32_C(16383)
#define MAX_SECOND (TICKS_A_SECOND * MAX_LEVEL)
#define MAX_SIZE ((INT32_C(1) << 20) - 1)

enum { NEWEST = BW_SLEEP_MEDIAN_BEATS - 1, MIDDLE = BW_SLEEP_MEDIAN_BEATS / 2 };

/* The features, in order. The sizes are those of the first bands. */
enum {
    EARLY_COURSE, LATE_COURSE, MOST_SLOPE, LEAST_SLOPE,
    SIZES, HABITS = BW_SLEEP_FEATURES - BW_SLEEP_HABITS
};

static int32_t magnitude(int32_t value) {
    return value < 0 ? -value : value;
}

static int32_t median_level(const int32_t *levels) {
    int32_t median = MAX_LEVEL;
    for (int i = 0; i < BW_SLEEP_MEDIAN_BEATS; i++) {
        int at_most = 0;
        for (int j = 0; j < BW_SLEEP_MEDIAN_BEATS; j++) {
            if (levels[j] <= levels[i]) {
                at_most++;
            }
        }
        if (at_most > MIDDLE && levels[i] < median) {
            median = levels[i];
        }
    }
    return median;
}

/* Of 2, 3 and 4 times, the nearest to `jump`. Of equals, the less. */
static int32_t nearest_multiple(int32_t jump) {
    if (jump <= (TIMES_2 + TIMES_3) / 2) {
        return TIMES_2;
    }
    return jump <= (TIMES_3 + TIMES_4) / 2 ? TIMES_3 : TIMES_4;
}

/* The level of the interval two beats ago, free of most artefacts. */
static int32_t mend(bw_sleep_mender *mender, int32_t level) {
    int32_t *latest = mender->latest;
    const int32_t excess = level - mender->usual, last = latest[NEWEST];
    const int32_t drift = excess >= FAR_ABOVE ? USUAL_CREEP : excess > 0 ? USUAL_STEP : -USUAL_STEP;
    mender->usual = bw_clamp(mender->usual + drift, 0, MAX_LEVEL);
    if (excess > MISSED_BEAT && level - last > MISSED_BEAT) {
        level = bw_clamp(level - nearest_multiple(level - last), 0, MAX_LEVEL);
    }
    for (int i = 0; i < NEWEST; i++) {
        latest[i] = latest[i + 1];
    }
    latest[NEWEST] = magnitude(level - mender->usual) < IMPLAUSIBLE ? level : last;
    const int32_t median = median_level(latest);
    return magnitude(latest[MIDDLE] - median) > OUTLIER ? median : latest[MIDDLE];
}

/* As if `level` had always held. */
static void hold_level(bw_sleep_front *front, int32_t level) {
    front->started = 1;
    front->mender.usual = front->level = level;
    for (int i = 0; i < BW_SLEEP_MEDIAN_BEATS; i++) {
        front->mender.latest[i] = level;
    }
    front->level_sum = front->ticks % TICKS_A_SECOND * level;
    front->last = front->before_last = front->fast = front->smooth = TICKS_A_SECOND * level;
    front->slow_x8 = 8 * front->last;
    front->base_x64 = 64 * front->last;
}

/* `second` counts from 0 in each frame. */
static void end_second(bw_sleep_front *front, int32_t second) {
    const int32_t level = front->level_sum;
    int32_t bands[BW_SLEEP_BANDS];
    bands[BW_BAND_ROUGHNESS] = front->step_sum;
    bands[BW_BAND_BEND] = level - 2 * front->last + front->before_last;
    front->before_last = front->last;
    front->last = level;
    front->level_sum = front->step_sum = 0;

    front->fast = bw_clamp((front->fast + level) >> 1, 0, MAX_SECOND);
    front->smooth = bw_clamp((front->smooth + front->fast) >> 1, 0, MAX_SECOND);
    front->slow_x8 = bw_clamp(front->slow_x8 + front->smooth - (front->slow_x8 >> 3), 0, MAX_SIZE);
    front->base_x64 = bw_clamp(front->base_x64 + level - (front->base_x64 >> 6), 0, 8 * MAX_SIZE);
    const int32_t slow = front->slow_x8 >> 3, base = front->base_x64 >> 6;
    const int32_t slope = front->fast - front->smooth;
    bands[BW_BAND_RIPPLE] = level - front->fast;
    bands[BW_BAND_SLOPE] = slope;
    bands[BW_BAND_MIDDLE] = front->smooth - slow;
    bands[BW_BAND_LOW] = slow - base;

    int32_t *course = second < 2 ? &front->course[0] : &front->course[1];
    *course = bw_clamp((second & 1 ? *course : 0) + level - base, -MAX_SIZE, MAX_SIZE);
    if (second == 0 || slope > front->most_slope) {
        front->most_slope = slope;
    }
    if (second == 0 || slope < front->least_slope) {
        front->least_slope = slope;
    }
    for (int i = 0; i < BW_SLEEP_BANDS; i++) {
        const int32_t so_far = second ? front->sizes[i] : 0;
        front->sizes[i] = bw_clamp(so_far + magnitude(bands[i]), 0, MAX_SIZE);
    }
}

/* log2(1 + |value| / 2^(shift + UNIT_BITS)) in Q8, with the sign of `value`. Saturates under 6. */
static int32_t compress(int32_t value, int shift) {
    const int32_t octaves = bw_octaves((magnitude(value) >> shift) + (1 << UNIT_BITS));
    const int32_t size = (octaves - UNIT_BITS * TIMES_2) / 4; /* from Q10 to Q8 */
    return value < 0 ? -size : size;
}

static void end_frame(bw_sleep_front *front, int32_t *features) {
    const int32_t n = front->frames = bw_clamp(front->frames + 1, 1, MEMORY_FRAMES);
    features[EARLY_COURSE] = compress(front->course[0], COURSE_SHIFT);
    features[LATE_COURSE] = compress(front->course[1], COURSE_SHIFT);
    features[MOST_SLOPE] = compress(front->most_slope, SLOPE_SHIFT);
    features[LEAST_SLOPE] = compress(front->least_slope, SLOPE_SHIFT);
    for (int i = 0; i < HABITS - SIZES; i++) {
        features[SIZES + i] = compress(front->sizes[i], SIZE_SHIFT) - SIZE_CENTRE;
    }
    for (int i = 0; i < BW_SLEEP_HABITS; i++) { /* of roughness, then slope, middle and low */
        const int32_t size = front->sizes[i ? BW_BAND_RIPPLE + i : BW_BAND_ROUGHNESS];
        int32_t *habit = &front->habits_x256[i];
        *habit = bw_clamp(*habit - *habit / n + 256 * size / n, 0, 256 * MAX_SIZE);
        features[HABITS + i] = compress(*habit >> 8, SIZE_SHIFT) - SIZE_CENTRE;
    }
}

void bw_sleep_front_start(bw_sleep_front *front) {
    front->quiet_ticks = ABSENT_TICKS;
}

void bw_sleep_front_interval(bw_sleep_front *front, int32_t interval_ms) {
    const int32_t measured = bw_clamp(bw_octaves(interval_ms), 0, MAX_LEVEL);
    if (!front->started) {
        hold_level(front, measured);
    }
    const int32_t level = mend(&front->mender, measured);
    front->step = magnitude(level - front->level);
    front->level = level;
    front->quiet_ticks = 0;
}

int bw_sleep_front_tick(bw_sleep_front *front) {
    const int32_t ticks = bw_clamp(front->ticks + 1, 1, FRAME_TICKS);
    front->ticks = ticks < FRAME_TICKS ? ticks : 0;
    front->quiet_ticks = bw_clamp(front->quiet_ticks + 1, 0, ABSENT_TICKS);
    front->level_sum = bw_clamp(front->level_sum + front->level, 0, MAX_SECOND);
    front->step_sum = bw_clamp(front->step_sum + front->step, 0, MAX_SECOND);
    if (ticks % TICKS_A_SECOND == 0) {
        end_second(front, ticks / TICKS_A_SECOND - 1);
    }
    return ticks == FRAME_TICKS;
}

int bw_sleep_front_frame(bw_sleep_front *front, int32_t *features) {
    if (front->quiet_ticks < ABSENT_TICKS) {
        end_frame(front, features);
        return 1;
    }
    for (int i = 0; i < BW_SLEEP_FEATURES; i++) {
        features[i] = 0;
    }
    return 0;
}
