/* The fixed rules of the bradycardia alarm, and the history that they read. No model has a say in
 * them. docs/spec/alarms.md specifies each. */
#ifndef BW_RULES_H
#define BW_RULES_H

#include "bw_heart.h"

#define BW_IN_A_ROW 2 /* one slow interval or rate is no bradycardia */

/* What some of the latest intervals come to. Where there is none yet, it counts as 0 ms. */
typedef struct {
    uint32_t sum_ms;
    uint16_t longest_ms;
    uint8_t n_slow, n_healthy;
} bw_tally;

/* Adds an interval that is not void to the history of beats, and judges that anew. */
void bw_rules_add_interval(bw_beats *beats, const bw_settings *settings, uint16_t interval_ms, uint8_t evidence);

/* Adds a monitor's rate, as an interval. */
void bw_rules_add_rate(bw_rates *rates, const bw_settings *settings, uint16_t interval_ms);

/* Adds an interval of the source that the detector follows to the run under the floor. */
void bw_rules_follow_floor(bw_heart *heart, const bw_settings *settings, uint16_t interval_ms);

/* Whether a verified time without a complex is long enough to sound by itself. */
int bw_rules_is_pause(const bw_settings *settings, uint16_t pause_ms);

/* The reason whose rule holds now, or BW_REASON_NONE. `pause_ms` is that of the latest bw_news. */
uint8_t bw_rules_reason(const bw_heart *heart, const bw_settings *settings, uint16_t pause_ms);

/* Whether the heart is known to be no longer slow. A rule that looks back may still hold. */
int bw_rules_see_recovery(const bw_heart *heart);

/* Whether nothing of a slow heart is left, in the history or in the open interval. */
int bw_rules_are_clear(const bw_heart *heart, const bw_settings *settings);

#endif
