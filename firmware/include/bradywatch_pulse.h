/* bradywatch's pulse front end: samples of a photoplethysmogram or an arterial pressure wave in, the
 * monitor's inputs out. Research software, not a medical device. docs/spec/pulse.md specifies it.
 *
 *     bw_input due[BW_PULSE_MAX_INPUTS];
 *     const int count = bw_pulse_push(&pulse, sample, due);
 *     for (int i = 0; i < count; i++) bw_monitor_push(&monitor, &due[i], &output);
 */
#ifndef BRADYWATCH_PULSE_H
#define BRADYWATCH_PULSE_H

#include "bradywatch.h"

#ifdef __cplusplus
extern "C" {
#endif

#define BW_PULSE_MIN_HZ 25
#define BW_PULSE_MAX_HZ 500
#define BW_PULSE_LATENCY_MS 280 /* a pulse is stamped this long after the steepest point of its rise */
#define BW_PULSE_MAX_INPUTS 4

/* Private: how much of the past is kept, in frames of 16 ms. */
#define BW_PULSE_STEPS 8
#define BW_PULSE_SLOPES 32
#define BW_PULSE_SHAPE 16

/* Private: an upstroke. Its height is a logarithm, and its shape is in 64ths of that height. */
typedef struct {
    uint32_t time_ms;
    int16_t height;
    uint16_t interval_ms; /* since the one before it */
    int8_t shape[BW_PULSE_SHAPE];
} bw_upstroke;

/* Private: allocate one, and touch it only through the functions below. */
typedef struct {
    uint8_t shift, warming, blind, held_for;
    uint8_t has_fallen, is_suspect, is_void, evidence, beat_waits, is_vouching, n_smaller;
    int8_t polarity, polarity_votes, trust;
    int16_t sample, level;
    uint16_t step_length, step_left, usual_ms;
    uint32_t time_ms, tick_ms, beat_ms, area;
    int32_t peak, steepest_rise, steepest_fall;
    bw_upstroke last, smaller;
    int32_t steps[BW_PULSE_STEPS], slopes[BW_PULSE_SLOPES];
} bw_pulse;

/* Starts a front end; time 0 is its first sample. Returns BW_OK, or BW_ERR_INPUT for a rate out of range. */
int bw_pulse_init(bw_pulse *pulse, uint32_t rate_hz);

/* Takes one sample, of any gain, offset and polarity. Writes the inputs that fell due, in order of
 * time, and returns how many: ticks, beats with their evidence, and gaps. */
int bw_pulse_push(bw_pulse *pulse, int16_t sample, bw_input inputs[BW_PULSE_MAX_INPUTS]);

/* The same for a sample that was lost, or taken while the probe was off. */
int bw_pulse_lose(bw_pulse *pulse, bw_input inputs[BW_PULSE_MAX_INPUTS]);

#ifdef __cplusplus
}
#endif

#endif
