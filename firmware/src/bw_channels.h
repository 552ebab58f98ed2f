/* Heart rate, respiration rate and SpO2, sampled once a second whatever the monitor's own rate.
 * Values are tenths of their unit. docs/vitals.md specifies it. */
#ifndef BW_CHANNELS_H
#define BW_CHANNELS_H

#include "bw_detector.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { BW_HEART, BW_BREATH, BW_OXYGEN, BW_N_CHANNELS };

#define BW_CHANNEL_INPUTS (BW_WANTS(BW_RESP_RATE) | BW_WANTS(BW_SPO2))
#define BW_CHANNEL_MAX 4000 /* values are 0 to this */
#define BW_NO_READING (-8000)  /* below every value and every change */
#define BW_HISTORY 32       /* samples kept; a power of 2 */

/* One channel. Its times are in ticks. */
typedef struct {
    int32_t held, age, lifetime; /* the latest value counts while its age is under its lifetime */
    int32_t history[BW_HISTORY]; /* a ring of samples */
} bw_vital_sign;

/* It is all int32_t, so that it can open a detector's work area. */
typedef struct {
    int32_t countdown; /* ticks before the next sample */
    int32_t newest;    /* the latest sample's place in every ring */
    int32_t last_beat_ms, second_beat_ms;
    bw_vital_sign each[BW_N_CHANNELS];
} bw_channels;

/* Each function takes a work area that begins with a bw_channels. */
void bw_channels_reset(int32_t *work);

/* Takes what a detector's step is given. Returns 1 if that made a new sample. */
int bw_channels_take(int32_t *work, int32_t kind, int32_t value);

/* The sample of `lag_s` seconds ago (0 to BW_HISTORY - 1), or BW_NO_READING. */
int32_t bw_channels_past(const int32_t *work, int32_t channel, int32_t lag_s);

/* The latest sample less that of `lag_s` seconds ago, or BW_NO_READING if either is. */
int32_t bw_channels_change(const int32_t *work, int32_t channel, int32_t lag_s);

/* The latest sample less the highest that is kept, or BW_NO_READING. */
int32_t bw_channels_drop(const int32_t *work, int32_t channel);

#ifdef __cplusplus
}
#endif

#endif
