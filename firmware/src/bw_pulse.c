/* From the samples of a pulse wave to its upstrokes, and from the verdicts on those to inputs. */
#include "bw_pulse.h"

#include "bw_log.h"
#include "bw_qrs.h"
#include "bw_units.h"

#define SAMPLE_LENGTH 125u /* in units of 1 / (125 rate) s, in which a frame lasts twice the rate */
#define LARGEST_GAIN 16    /* a step is the mean of its samples, times 8 to 16 */
#define BOX_FRAMES 4u      /* the slope is the mean of these, less that of as many before */

#define HOLD_FRAMES 12u   /* an upstroke is the steepest for this long */
#define SHAPE_BEFORE 6u   /* frames of its shape that lie before its steepest */
#define SHAPE_SCALE 64    /* is the steepest slope, in a shape */
#define LEAST_SLOPE 256   /* about two ADC units in four frames: anything less may be dither */
#define FILTER_DELAY_MS 72u
#define BLIND_FRAMES (BW_PULSE_STEPS + 1u)

/* A pulse rises faster than it falls. Every two seconds, the steeper way gets a vote. */
#define VOTE_FRAMES 128u
#define MOST_VOTES 6

#define STILL_FRAMES 4u
#define DRAINING_MS 900u

#define OVERDUE_EIGHTHS 9u /* of the usual interval */

/* A wave that has stopped may be a probe that is off as well as a heart that has. So the front end
 * stops vouching for an open interval before that could count as a pause, and later voids it. */
#define VOUCHED_MS 1200u
#define LONGEST_INTERVAL_MS 2400u

typedef struct {
    bw_input *inputs;
    int count;
} outbox;

int bw_pulse_init(bw_pulse *pulse, uint32_t rate_hz) {
    if (rate_hz < BW_PULSE_MIN_HZ || rate_hz > BW_PULSE_MAX_HZ) {
        return BW_ERR_INPUT;
    }
    bw_zero(pulse, sizeof *pulse);
    pulse->step_length = pulse->step_left = (uint16_t)(2u * rate_hz);
    while (pulse->step_length >> pulse->shift >= LARGEST_GAIN) {
        pulse->shift++;
    }
    pulse->polarity = 1;
    pulse->warming = 1;
    pulse->is_void = 1;
    pulse->usual_ms = BW_PULSE_FIRST_INTERVAL_MS;
    return BW_OK;
}

static uint32_t frame_of(const bw_pulse *pulse) { return pulse->time_ms / BW_PULSE_FRAME_MS; }

static int32_t slope_ago(const bw_pulse *pulse, uint32_t frames) {
    return pulse->polarity * pulse->slopes[(frame_of(pulse) - frames) % BW_PULSE_SLOPES];
}

static void add_step(bw_pulse *pulse, int32_t step) {
    const uint32_t frame = frame_of(pulse);
    for (unsigned i = 0; pulse->warming && i < BW_PULSE_STEPS; i++) {
        pulse->steps[i] = step; /* as if the wave had always been at this level */
    }
    pulse->warming = 0;
    const int32_t leaving = pulse->steps[frame % BW_PULSE_STEPS];
    const int32_t middle = pulse->steps[(frame - BOX_FRAMES) % BW_PULSE_STEPS];
    pulse->steps[frame % BW_PULSE_STEPS] = step;
    pulse->slopes[frame % BW_PULSE_SLOPES] = pulse->slopes[(frame - 1u) % BW_PULSE_SLOPES] + step - 2 * middle + leaving;
}

static int is_much_steeper(int32_t one, int32_t other) { return 4 * one > 5 * other; }

static void follow_polarity(bw_pulse *pulse) {
    const int32_t slope = slope_ago(pulse, 0);
    pulse->steepest_rise = bw_max(pulse->steepest_rise, slope);
    pulse->steepest_fall = bw_max(pulse->steepest_fall, -slope);
    if (frame_of(pulse) % VOTE_FRAMES != 0) {
        return;
    }
    if (is_much_steeper(pulse->steepest_rise, pulse->steepest_fall) && pulse->polarity_votes < MOST_VOTES) {
        pulse->polarity_votes++;
    } else if (is_much_steeper(pulse->steepest_fall, pulse->steepest_rise) && pulse->polarity_votes > 0) {
        pulse->polarity_votes--;
    } else if (is_much_steeper(pulse->steepest_fall, pulse->steepest_rise)) {
        pulse->polarity = (int8_t)-pulse->polarity;
        pulse->peak = pulse->level = pulse->trust = 0;
        pulse->is_suspect = 1;
    }
    pulse->steepest_rise = pulse->steepest_fall = 0;
}

static void measure_upstroke(const bw_pulse *pulse, bw_upstroke *upstroke) {
    const int32_t peak = pulse->peak;
    const uint32_t rise = (uint32_t)bw_max(peak - slope_ago(pulse, HOLD_FRAMES + 1u), 0);
    const uint32_t fall = (uint32_t)bw_max(peak - slope_ago(pulse, HOLD_FRAMES - 1u), 0);
    /* The top of the parabola through three frames, in ms after the middle of the first two. */
    const uint32_t within_ms = bw_qrs_quotient(BW_PULSE_FRAME_MS * rise, rise + fall + 1u);
    upstroke->time_ms = pulse->time_ms - HOLD_FRAMES * BW_PULSE_FRAME_MS - FILTER_DELAY_MS + within_ms;
    upstroke->height = (int16_t)bw_qrs_octaves((uint32_t)peak);

    unsigned shift = 0;
    while (peak >> shift > UINT8_MAX) {
        shift++;
    }
    const int32_t per_peak = bw_quotient((uint32_t)SHAPE_SCALE << 8, (uint16_t)(peak >> shift));
    /* The shape is read between the frames, so that it does not depend on where they fall. */
    const uint32_t after_ms = within_ms + BW_PULSE_FRAME_MS / 2u; /* since the frame before the steepest */
    const uint32_t first_ago = HOLD_FRAMES + SHAPE_BEFORE + 1u - after_ms / BW_PULSE_FRAME_MS;
    const int32_t sixteenths = (int32_t)(after_ms % BW_PULSE_FRAME_MS);
    for (uint32_t i = 0; i < BW_PULSE_SHAPE; i++) {
        const int32_t earlier = peak + bw_clamp(slope_ago(pulse, first_ago - i), -peak, peak);
        const int32_t later = peak + bw_clamp(slope_ago(pulse, first_ago - i - 1u), -peak, peak);
        const int32_t raised = bw_towards(earlier, later, sixteenths);
        upstroke->shape[i] = (int8_t)((((raised >> shift) * per_peak) >> 8) - SHAPE_SCALE);
    }
}

static void put(outbox *out, uint32_t time_ms, uint16_t kind, uint16_t value) {
    if (out->count < BW_PULSE_MAX_INPUTS) {
        bw_input *const input = &out->inputs[out->count++];
        input->time_ms = time_ms;
        input->kind = kind;
        input->value = value;
    }
}

static int is_overdue(const bw_pulse *pulse, uint32_t time_ms) {
    return time_ms - pulse->beat_ms > pulse->usual_ms * OVERDUE_EIGHTHS / 8u;
}

static void void_interval(bw_pulse *pulse, outbox *out) {
    if (!pulse->is_void) {
        put(out, pulse->time_ms, BW_GAP, 0);
    }
    pulse->is_void = 1;
    pulse->is_vouching = 0;
}

static void report_pulse(bw_pulse *pulse, uint32_t stamp_ms, int is_late, int is_doubtful, outbox *out) {
    const int is_sound = !pulse->is_suspect && !is_doubtful;
    if (!is_sound && is_late) {
        void_interval(pulse, out);
    }
    pulse->evidence = is_sound && !pulse->is_void ? BW_VERIFIED : BW_UNKNOWN;
    pulse->is_suspect = is_doubtful != 0;
    pulse->beat_ms = stamp_ms;
    pulse->beat_waits = 1;
}

static void examine(bw_pulse *pulse, outbox *out) {
    bw_upstroke upstroke;
    measure_upstroke(pulse, &upstroke);
    const uint32_t stamp_ms = upstroke.time_ms + BW_PULSE_LATENCY_MS;
    const int is_late = is_overdue(pulse, stamp_ms); /* before the usual interval learns from it */
    const int verdict = bw_pulse_judge(pulse, &upstroke);
    if (verdict == BW_UPSTROKE_SUSPECT) {
        pulse->is_suspect = 1;
    } else if (verdict != BW_UPSTROKE_HARMLESS) {
        report_pulse(pulse, stamp_ms, is_late, verdict == BW_UPSTROKE_DOUBTFUL_PULSE, out);
    }
}

/* The steepest slope is held until nothing has topped it for HOLD_FRAMES. */
static void follow_upstrokes(bw_pulse *pulse, outbox *out) {
    const int32_t slope = slope_ago(pulse, 0);
    if (pulse->blind > 0) {
        pulse->blind--;
        pulse->peak = 0;
        pulse->is_suspect = 1;
    } else if (slope > pulse->peak && slope > slope_ago(pulse, 1) && slope >= LEAST_SLOPE) {
        pulse->peak = slope;
        pulse->held_for = 0;
    } else if (pulse->peak > 0 && ++pulse->held_for == HOLD_FRAMES) {
        examine(pulse, out);
        pulse->peak = 0;
    }
}

/* A wave that falls faster than its pulses rise can swallow one whole. */
static void follow_falls(bw_pulse *pulse) {
    const int32_t fall = -slope_ago(pulse, 0);
    const int is_steepening = fall > -slope_ago(pulse, 1); /* which spares most logarithms */
    if (fall > 0) {
        pulse->has_fallen = 1;
    }
    if (is_steepening && fall >= LEAST_SLOPE && bw_qrs_octaves((uint32_t)fall) > pulse->level) {
        pulse->is_suspect = 1;
    }
}

/* A wave that stands quite still, while a pulse should be draining, is clipped or held. */
static void follow_stillness(bw_pulse *pulse) {
    for (uint32_t frames = 0; frames < STILL_FRAMES; frames++) {
        if (slope_ago(pulse, frames) != 0) {
            return;
        }
    }
    if (pulse->time_ms - pulse->last.time_ms < DRAINING_MS) {
        pulse->is_suspect = 1;
    }
}

static void follow_open_interval(bw_pulse *pulse, outbox *out) {
    const uint32_t open_ms = pulse->time_ms - pulse->beat_ms;
    if (pulse->beat_waits) {
        return;
    }
    if (open_ms > LONGEST_INTERVAL_MS || (pulse->is_suspect && is_overdue(pulse, pulse->time_ms))) {
        void_interval(pulse, out);
    } else if (pulse->is_vouching && open_ms > VOUCHED_MS) {
        pulse->is_vouching = 0;
        put(out, pulse->time_ms, BW_QUIET, 0);
    }
}

/* Gives out the beat and the tick that fall before the end of this frame, the earlier first. */
static void announce(bw_pulse *pulse, outbox *out) {
    const int is_beat_due = pulse->beat_waits && bw_not_after(pulse->beat_ms, pulse->time_ms);
    const int is_tick_due = !bw_not_after(pulse->time_ms, pulse->tick_ms);
    const int is_tick_first = is_tick_due && !(is_beat_due && bw_not_after(pulse->beat_ms, pulse->tick_ms));
    if (is_tick_first) {
        put(out, pulse->tick_ms, BW_TICK, 0);
    }
    if (is_beat_due) {
        put(out, pulse->beat_ms, BW_BEAT, pulse->evidence);
        pulse->beat_waits = pulse->is_void = 0;
        pulse->is_vouching = pulse->evidence == BW_VERIFIED;
    }
    if (is_tick_due && !is_tick_first) {
        put(out, pulse->tick_ms, BW_TICK, 0);
    }
    if (is_tick_due) {
        pulse->tick_ms += BW_TICK_MS;
    }
}

static void take_frame(bw_pulse *pulse, int32_t step, outbox *out) {
    pulse->time_ms += BW_PULSE_FRAME_MS;
    add_step(pulse, step);
    announce(pulse, out);
    follow_polarity(pulse);
    follow_upstrokes(pulse, out);
    follow_falls(pulse);
    follow_stillness(pulse);
    follow_open_interval(pulse, out);
}

/* A step is the sum of the samples that its frame overlaps, each by its share. */
static int take_sample(bw_pulse *pulse, bw_input *inputs) {
    const uint32_t level = (uint32_t)(pulse->sample + BW_MID_LEVEL);
    outbox out = {.inputs = inputs, .count = 0};
    uint16_t left = SAMPLE_LENGTH;
    while (left >= pulse->step_left) {
        const uint32_t area = pulse->area + level * pulse->step_left;
        left = (uint16_t)(left - pulse->step_left);
        pulse->step_left = pulse->step_length;
        pulse->area = 0;
        take_frame(pulse, (int32_t)(area >> pulse->shift), &out);
    }
    pulse->area += level * left;
    pulse->step_left = (uint16_t)(pulse->step_left - left);
    return out.count;
}

int bw_pulse_push(bw_pulse *pulse, int16_t sample, bw_input inputs[BW_PULSE_MAX_INPUTS]) {
    pulse->sample = sample;
    return take_sample(pulse, inputs);
}

int bw_pulse_lose(bw_pulse *pulse, bw_input inputs[BW_PULSE_MAX_INPUTS]) {
    pulse->blind = BLIND_FRAMES;
    return take_sample(pulse, inputs);
}
