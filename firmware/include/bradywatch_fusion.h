/* Makes one heart of the inputs of several front ends: up to three ECG leads and a pulse wave.
 * Research software, not a medical device. docs/spec/fusion.md specifies it.
 *
 * It follows one channel at a time, and passes that channel's inputs on to the monitor. Give it the
 * inputs of all channels in order of time, with the ticks of just one of them. */
#ifndef BRADYWATCH_FUSION_H
#define BRADYWATCH_FUSION_H

#include "bradywatch.h"

#ifdef __cplusplus
extern "C" {
#endif

#define BW_FUSION_LEADS 3 /* they are channels 0 to 2 */
#define BW_FUSION_PULSE 3 /* the pulse wave's channel */
#define BW_FUSION_CHANNELS 4
#define BW_FUSION_MAX_INPUTS 3

/* Private: what one channel has shown. */
typedef struct {
    uint8_t credit;   /* how clean it has been of late */
    uint8_t n_steady; /* its latest intervals in a row that were not void and kept its rhythm */
    uint8_t n_unseen; /* its beats since the followed channel's last */
    uint8_t is_void, is_quiet;
    uint16_t since_beat_ms, since_news_ms, quiet_ms, interval_ms;
} bw_witness;

/* Private: allocate one, and touch it only through the functions below. */
typedef struct {
    uint8_t followed, started;
    uint8_t is_void; /* the monitor's open interval is */
    uint16_t since_beat_ms;
    uint32_t time_ms;
    bw_witness witnesses[BW_FUSION_CHANNELS];
} bw_fusion;

void bw_fusion_init(bw_fusion *fusion);

/* Takes a tick, or a channel's beat, gap or quiet time. Writes the monitor's inputs, and returns how
 * many. Any other input, and any other channel, gives none. */
int bw_fusion_push(bw_fusion *fusion, unsigned channel, const bw_input *input, bw_input fused[BW_FUSION_MAX_INPUTS]);

/* The channel that is being followed. */
unsigned bw_fusion_followed(const bw_fusion *fusion);

#ifdef __cplusplus
}
#endif

#endif
