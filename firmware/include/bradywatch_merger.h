/* Puts the inputs of several front ends in one order of time, as the fusion needs them.
 * Research software, not a medical device. docs/export-c.md shows its use.
 *
 * Each front end gives its inputs in bursts of its own. Its tick says that it has nothing earlier to
 * give, so the merger holds all inputs until every channel has given the tick that follows them. They
 * then come out by time, and by channel within one millisecond, with a single tick after them. */
#ifndef BRADYWATCH_MERGER_H
#define BRADYWATCH_MERGER_H

#include "bradywatch_fusion.h"

#ifdef __cplusplus
extern "C" {
#endif

/* No channel can hold up the others for longer than this, or once the queue is nearly full. The
 * merger then goes on without it, and gives a BW_GAP in its name at each tick until it catches up. */
#define BW_MERGER_MAX_LAG_MS 1000

/* Private: a beat, gap or quiet time that waits for its turn. */
#define BW_MERGER_CAPACITY 32
typedef struct {
    uint32_t time_ms;
    uint16_t value;
    uint8_t kind, channel;
} bw_waiting_input;

/* Private: allocate one, and touch it only through the functions below. */
typedef struct {
    /* A bit for each channel: those in use, those that have yet to give tick_ms, and those that owe a gap. */
    uint8_t channels, awaited, left_behind;
    uint8_t count;
    uint32_t tick_ms;                           /* the next tick to come out */
    uint32_t next_tick_ms[BW_FUSION_CHANNELS];  /* the next to come in */
    uint32_t furthest_ms;                       /* the latest of those */
    bw_waiting_input queue[BW_MERGER_CAPACITY]; /* the earliest is last */
} bw_merger;

/* Starts a merger for `n_leads` leads and, if `has_pulse`, a pulse wave. Start their front ends with
 * it, so that all have the same time 0. Returns BW_OK, or BW_ERR_INPUT for no channel or too many. */
int bw_merger_init(bw_merger *merger, unsigned n_leads, int has_pulse);

/* Takes the inputs that one call of a channel's front end gave, and leaves out their side inputs.
 * Then call bw_merger_take until it returns 0. Returns BW_OK, BW_ERR_INPUT for a channel that is not
 * in use, or BW_ERR_MEMORY if inputs were lost because earlier ones had not been taken. */
int bw_merger_put(bw_merger *merger, unsigned channel, const bw_input *inputs, int count);

/* Writes the next input and its channel, for bw_fusion_push, and returns 1; or returns 0 for none. */
int bw_merger_take(bw_merger *merger, unsigned *channel, bw_input *input);

#ifdef __cplusplus
}
#endif

#endif
