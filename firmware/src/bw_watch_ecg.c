/* Watches an ECG. Its samples are the monitor's clock, and the caller's shows when they are missing. */
#include "bw_log.h"
#include "bw_qrs.h"
#include "bw_supply.h"
#include "bw_watch.h"

#define MOST_LOST_SAMPLES BW_LONGEST_SILENCE_MS /* that time at BW_ECG_MAX_HZ */

/* Of a wide sample, the highest 20 bits are kept. A complex fills far less than a converter's range,
 * most of which is there for the electrodes' offset. */
#define USUAL_BITS 24u
#define KEPT_BITS 20u
#define MOST_BITS 32u
#define SIGN_BIT UINT32_C(0x80000000)
#define NARROWED_AT_ONCE 8u

/* A range that moves back the way it came has swung. Each swing takes this long to forget, one after
 * the other. One jolt makes up to three, and a lead that does not fit makes two at every beat. */
#define SWING_MS 4000u
#define TOLERATED_SWINGS_MS (3u * SWING_MS)
#define MOST_DROPPED_BITS 17u /* any two samples then lie within half of the range */
#define LONGEST_LATENCY_MS BW_ADULT_LATENCY_MS

static int is_steady_within(const bw_channel *channel, uint32_t wait_ms) {
    return channel->range.steady_ms - channel->ecg->time_ms <= wait_ms;
}

/* Beats show that the lower gain suits the lead. One that is not verified may be noise, so it keeps
 * only one halving. One that comes just after a halving was found before it. */
static void keep_gain(bw_channel *channel, int is_verified) {
    bw_range *range = &channel->range;
    if (range->sure_halvings < range->halvings && is_steady_within(channel, TOLERATED_SWINGS_MS - LONGEST_LATENCY_MS)) {
        range->sure_halvings = is_verified ? range->halvings : (uint8_t)(range->sure_halvings + 1u);
    }
}

static void push_due(bw_watch *watch, const bw_ecg_inputs *due) {
    for (int i = 0; i < due->count; i++) {
        const bw_input *input = &due->input[i];
        if (input->kind == BW_BEAT) {
            keep_gain(&watch->channel, input->value == BW_VERIFIED);
        }
        bw_watch_push(watch, watch->channel.origin_ms + input->time_ms, input->kind, input->value);
    }
}

/* With `samples` NULL, they are lost. */
static void push_samples(bw_watch *watch, const int16_t *samples, size_t count) {
    for (size_t taken = 0; taken < count;) {
        bw_ecg_inputs due;
        taken += bw_ecg_push_block(watch->channel.ecg, samples ? samples + taken : NULL, count - taken, &due);
        push_due(watch, &due);
    }
}

static void push_silence(bw_watch *watch, uint32_t elapsed_ms) {
    while (elapsed_ms > 0) {
        bw_ecg_inputs due;
        elapsed_ms -= bw_ecg_wait(watch->channel.ecg, elapsed_ms, &due);
        push_due(watch, &due);
    }
}

/* Levels count from the lowest, so that none is negative. */
static uint32_t level_of(const bw_range *range, const bw_data *data, size_t index) {
    const unsigned bits = data->sample_bits > 0 && data->sample_bits <= MOST_BITS ? data->sample_bits : USUAL_BITS;
    const unsigned dropped = (bits > KEPT_BITS ? bits - KEPT_BITS : 0u) + range->halvings;
    return ((uint32_t)data->samples32[index] ^ SIGN_BIT) >> (dropped < MOST_DROPPED_BITS ? dropped : MOST_DROPPED_BITS);
}

/* A range that keeps swinging is too narrow for the lead. The front end would be blind to every
 * complex and take the smaller waves for beats, so the gain is halved. */
static void note_move(bw_channel *channel, uint8_t moves_up) {
    bw_range *range = &channel->range;
    if (moves_up == range->moved_up) {
        return;
    }
    range->moved_up = moves_up;
    if (bw_is_before(range->steady_ms, channel->ecg->time_ms + TOLERATED_SWINGS_MS - SWING_MS)) {
        range->steady_ms += SWING_MS;
    } else {
        range->steady_ms = channel->ecg->time_ms + TOLERATED_SWINGS_MS;
        range->halvings++;
    }
}

/* Once the swings have ended, the halvings that no beat has kept were an artefact's, and are undone.
 * To undo the others would make P waves as large as the known complexes. */
static void forget_swings(bw_channel *channel) {
    bw_range *range = &channel->range;
    if (!is_steady_within(channel, TOLERATED_SWINGS_MS)) { /* that time has passed */
        range->steady_ms = channel->ecg->time_ms;
        range->halvings = range->sure_halvings;
    }
}

/* Brings wide samples within 16 bits. When the lead leaves that range, the range moves to it, and
 * the front end disregards the jump. */
BW_NOINLINE static void push_wide_samples(bw_watch *watch, const bw_data *data) {
    bw_channel *channel = &watch->channel;
    bw_range *range = &channel->range;
    int16_t narrow[NARROWED_AT_ONCE];
    size_t count = 0;
    for (size_t i = 0; i < data->n_samples; i++) {
        if (count == 0) {
            forget_swings(channel);
        }
        uint32_t above_lowest = level_of(range, data, i) - range->lowest_level;
        if (above_lowest > UINT16_MAX) {
            push_samples(watch, narrow, count);
            count = 0;
            note_move(channel, above_lowest < SIGN_BIT);
            above_lowest = BW_MID_LEVEL;
            range->lowest_level = level_of(range, data, i) - above_lowest;
            bw_qrs_blind(channel->ecg);
        }
        narrow[count++] = (int16_t)((int32_t)above_lowest - BW_MID_LEVEL);
        if (count == NARROWED_AT_ONCE) {
            push_samples(watch, narrow, count);
            count = 0;
        }
    }
    push_samples(watch, narrow, count);
}

static int has_samples(const bw_data *data) {
    return data->n_samples > 0 && (data->samples != NULL || data->samples32 != NULL);
}

/* Blocks that have come again and again for a second are stale buffers. Samples that have wrapped
 * around will do so again, so they count as bad for a minute. The front end still gets them, or
 * it would take whatever is too small to wrap for the complexes. */
static void inspect_block(bw_channel *channel, const bw_data *data) {
    bw_repeats_note(&channel->repeats, data, channel->ecg->rate_hz);
    if (data->samples32 == NULL) {
        if (bw_samples_wrap(channel->last_sample, data->samples, data->n_samples, channel->ecg->rate_hz)) {
            channel->wrapped_ms = (uint16_t)BW_MINUTE_MS;
        }
        channel->last_sample = data->samples[data->n_samples - 1u];
    }
}

static int is_stale(const bw_channel *channel) { return channel->repeats.n_repeated >= channel->ecg->rate_hz; }

static void push_block(bw_watch *watch, const bw_data *data) {
    if (data->lost_samples > 0) {
        push_samples(watch, NULL, data->lost_samples < MOST_LOST_SAMPLES ? data->lost_samples : MOST_LOST_SAMPLES);
    }
    if (watch->lead_off || is_stale(&watch->channel)) {
        push_samples(watch, NULL, data->n_samples);
    } else if (data->samples32 != NULL) {
        push_wide_samples(watch, data);
    } else {
        push_samples(watch, data->samples, data->n_samples);
    }
}

static uint8_t fault_of(const bw_channel *channel, int has_stopped) {
    if (has_stopped) {
        return BW_REASON_NO_DATA;
    }
    if (is_stale(channel) || channel->wrapped_ms > 0) {
        return BW_REASON_BAD_SAMPLES;
    }
    return channel->pace.is_starved ? BW_REASON_LOST_SAMPLES : BW_REASON_NONE;
}

uint16_t bw_watch_take_ecg(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_channel *channel = &watch->channel;
    if (data->channel != BW_CHANNEL_ECG) {
        bw_watch_set_fault(watch, BW_REASON_NOT_STARTED);
        return channel->waited_ms;
    }
    const uint16_t elapsed_ms = bw_watch_elapsed_ms(watch, now_ms);
    const int has_arrived = data->n_samples > 0 || data->lost_samples > 0;
    channel->waited_ms = has_arrived ? 0u : bw_later(channel->waited_ms, elapsed_ms);
    channel->wrapped_ms = channel->wrapped_ms > elapsed_ms ? (uint16_t)(channel->wrapped_ms - elapsed_ms) : 0u;
    if (data->lead_off || data->n_samples > 0) {
        watch->lead_off = data->lead_off;
    }
    if (has_samples(data) && !watch->lead_off) {
        inspect_block(channel, data);
    }
    const int has_stopped = channel->waited_ms >= watch->monitor.alarm.settings.loss_ms;
    bw_watch_set_fault(watch, fault_of(channel, has_stopped));

    if (!has_arrived && (has_stopped || watch->lead_off)) {
        push_silence(watch, elapsed_ms);
        bw_zero(&channel->pace, sizeof channel->pace);
    } else {
        const uint32_t began_ms = channel->ecg->time_ms;
        push_block(watch, data);
        bw_pace_note(&channel->pace, elapsed_ms, channel->ecg->time_ms - began_ms, has_arrived);
    }
    bw_watch_push_rate(watch, watch->monitor.time_ms, data);
    return channel->waited_ms;
}
