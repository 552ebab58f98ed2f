/* What the parts of the pulse front end share. bw_pulse.c filters the wave and finds its upstrokes,
 * and bw_pulse_judge.c decides which of them are pulses. */
#ifndef BW_PULSE_H
#define BW_PULSE_H

#include "bradywatch_pulse.h"

#define BW_PULSE_FRAME_MS 16u
#define BW_PULSE_FIRST_INTERVAL_MS 800u

enum { BW_UPSTROKE_HARMLESS, BW_UPSTROKE_SUSPECT, BW_UPSTROKE_PULSE, BW_UPSTROKE_DOUBTFUL_PULSE };

/* Decides what an upstroke is, and learns from it. It fills in the upstroke's interval. */
int bw_pulse_judge(bw_pulse *pulse, bw_upstroke *upstroke);

#endif
