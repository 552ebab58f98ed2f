/* What the rest of the firmware may do to a monitor, beyond its public calls. */
#ifndef BW_MONITOR_H
#define BW_MONITOR_H

#include "bw_model.h"

#define BW_NEW_CLOCK_INPUTS 10 /* a second of ticks: more than a few inputs that came late */

/* Raises BW_SIGNAL_LOSS, which the next interval ends. */
void bw_monitor_lose_signal(bw_monitor *monitor, uint8_t reason);

/* Whether the last beat was at `time_ms`. */
static inline int bw_monitor_has_beat_at(const bw_monitor *monitor, uint32_t time_ms) {
    const bw_heart *heart = &monitor->alarm.heart;
    return heart->beats.has_beat && heart->since_beat_ms == 0 && time_ms == monitor->time_ms;
}

/* The checksum that is stored with a released model is of outputs from before some of the rules.
 * This switches those off for its self-test. Call bw_monitor_init before monitoring. */
static inline void bw_monitor_begin_self_test(bw_monitor *monitor) {
    const int32_t version = monitor->model.words[BW_MODEL_VERSION];
    if (version < 3) {
        monitor->alarm.heart.beats_lead = 0; /* rates could take over from beats without a loss */
    }
    if (version < 2) {
        monitor->alarm.settings.limit_bpm = 0; /* no rule read the limit, and no rate is under 0 */
    }
}

#endif
