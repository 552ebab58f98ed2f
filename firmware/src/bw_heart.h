/* Makes intervals of a monitor's inputs, each with its evidence. docs/spec/alarms.md specifies it. */
#ifndef BW_HEART_H
#define BW_HEART_H

#include "bradywatch.h"
#include "bw_units.h"

/* What one input has shown. */
typedef struct {
    uint16_t interval_ms; /* that it closed, if the detector is to follow it; else 0 */
    uint16_t pause_ms;    /* the verified time without a complex, up to this input; else 0 */
    uint8_t evidence;     /* for interval_ms */
    uint8_t follows_void; /* the interval before the one that was open was void */
} bw_news;

/* Starts on a `heart` that is all zeros. */
void bw_heart_start(bw_heart *heart);

/* Lets time pass. */
void bw_heart_wait(bw_heart *heart, const bw_settings *settings, uint16_t elapsed_ms);

/* Forgets the rhythm, as a silence is evidence of neither a low rate nor calm. */
void bw_heart_forget(bw_heart *heart);

/* Takes a tick, a beat, a rate, a gap or a quiet time. */
void bw_heart_take(bw_heart *heart, const bw_settings *settings, const bw_input *input, bw_news *news);

/* The ms since the last beat, or 0 if no beats are followed. */
static inline uint16_t bw_heart_open_ms(const bw_heart *heart) {
    return heart->source == BW_BEAT && heart->beats.has_beat ? heart->since_beat_ms : 0u;
}

/* The evidence for the interval that is still open. */
uint8_t bw_heart_open_evidence(const bw_heart *heart);

#endif
