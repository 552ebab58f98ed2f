/* A short sorted queue, which is emptied a tick at a time. */
#include "bradywatch_merger.h"

#include "bw_log.h"
#include "bw_qrs.h"

#define ROOM_FOR_A_BURST 4u /* the most inputs that one call of a front end gives */

static uint8_t bit_of(unsigned channel) { return (uint8_t)(1u << channel); }

int bw_merger_init(bw_merger *merger, unsigned n_leads, int has_pulse) {
    bw_zero(merger, sizeof *merger);
    if (n_leads > BW_FUSION_LEADS || (n_leads == 0 && !has_pulse)) {
        return BW_ERR_INPUT;
    }
    for (unsigned lead = 0; lead < n_leads; lead++) {
        merger->channels |= bit_of(lead);
    }
    if (has_pulse) {
        merger->channels |= bit_of(BW_FUSION_PULSE);
    }
    merger->awaited = merger->channels;
    return BW_OK;
}

static int is_in_use(const bw_merger *merger, unsigned channel) { return (merger->channels & bit_of(channel)) != 0; }

static int goes_before(const bw_waiting_input *waiting, uint32_t time_ms, unsigned channel) {
    return waiting->time_ms == time_ms ? waiting->channel <= channel : bw_not_after(waiting->time_ms, time_ms);
}

static void insert(bw_merger *merger, unsigned channel, const bw_input *input) {
    unsigned place = merger->count++;
    for (; place > 0 && goes_before(&merger->queue[place - 1u], input->time_ms, channel); place--) {
        merger->queue[place] = merger->queue[place - 1u];
    }
    bw_waiting_input *const waiting = &merger->queue[place];
    waiting->time_ms = input->time_ms;
    waiting->value = input->value;
    waiting->kind = (uint8_t)input->kind;
    waiting->channel = (uint8_t)channel;
}

static void note_tick(bw_merger *merger, unsigned channel, uint32_t time_ms) {
    merger->next_tick_ms[channel] = time_ms + BW_TICK_MS;
    merger->awaited &= (uint8_t)~bit_of(channel);
    if (bw_not_after(merger->furthest_ms, time_ms)) {
        merger->furthest_ms = time_ms + BW_TICK_MS;
    }
}

int bw_merger_put(bw_merger *merger, unsigned channel, const bw_input *inputs, int count) {
    if (channel >= BW_FUSION_CHANNELS || !is_in_use(merger, channel)) {
        return BW_ERR_INPUT;
    }
    for (int i = 0; i < count; i++) {
        const bw_input *const input = &inputs[i];
        if (bw_not_after(input->time_ms, merger->next_tick_ms[channel] - BW_TICK_MS)) {
            continue; /* the channel was left behind, and a gap has taken the place of this input */
        }
        if (input->kind == BW_TICK) {
            note_tick(merger, channel, input->time_ms);
        } else if (input->kind == BW_BEAT || input->kind == BW_GAP || input->kind == BW_QUIET) {
            if (merger->count == BW_MERGER_CAPACITY) {
                return BW_ERR_MEMORY;
            }
            insert(merger, channel, input);
        }
    }
    return BW_OK;
}

static int can_wait(const bw_merger *merger) {
    const int is_nearly_full = merger->count > BW_MERGER_CAPACITY - ROOM_FOR_A_BURST;
    const uint32_t allowed_ms = is_nearly_full ? 0u : BW_MERGER_MAX_LAG_MS + BW_TICK_MS;
    return merger->furthest_ms - merger->tick_ms <= allowed_ms;
}

static void leave_behind(bw_merger *merger) {
    merger->left_behind = merger->awaited;
    for (unsigned channel = 0; channel < BW_FUSION_CHANNELS; channel++) {
        if (merger->left_behind & bit_of(channel)) {
            note_tick(merger, channel, merger->tick_ms);
        }
    }
}

static void await_next_tick(bw_merger *merger) {
    merger->tick_ms += BW_TICK_MS;
    for (unsigned channel = 0; channel < BW_FUSION_CHANNELS; channel++) {
        if (merger->next_tick_ms[channel] == merger->tick_ms) {
            merger->awaited |= bit_of(channel);
        }
    }
    merger->awaited &= merger->channels;
}

/* What ends a tick's inputs: a gap for each channel that was left behind, and then the tick. */
static void take_ending(bw_merger *merger, unsigned *channel, bw_input *input) {
    input->time_ms = merger->tick_ms;
    input->value = 0;
    *channel = 0;
    if (merger->left_behind == 0) {
        input->kind = BW_TICK;
        await_next_tick(merger);
        return;
    }
    while ((merger->left_behind & bit_of(*channel)) == 0) {
        ++*channel;
    }
    input->kind = BW_GAP;
    merger->left_behind ^= bit_of(*channel);
}

int bw_merger_take(bw_merger *merger, unsigned *channel, bw_input *input) {
    if (merger->channels == 0) {
        return 0; /* its start failed */
    }
    if (merger->awaited != 0) {
        if (can_wait(merger)) {
            return 0;
        }
        leave_behind(merger);
    }
    if (merger->count > 0 && bw_not_after(merger->queue[merger->count - 1].time_ms, merger->tick_ms)) {
        const bw_waiting_input *const earliest = &merger->queue[--merger->count];
        input->time_ms = earliest->time_ms;
        input->kind = earliest->kind;
        input->value = earliest->value;
        *channel = earliest->channel;
    } else {
        take_ending(merger, channel, input);
    }
    return 1;
}
