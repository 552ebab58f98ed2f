/* The heart's three alarms, each a small state machine. docs/spec/alarms.md has their tables.
 *
 * A detector's vote can start or prolong the bradycardia alarm and do nothing else, so no model can
 * suppress a rule. No alarm ends because time has passed: each needs the heart to be seen again.
 *
 * For each input, call bw_alarm_wait, bw_alarm_take and bw_alarm_decide, in that order. */
#ifndef BW_ALARM_H
#define BW_ALARM_H

#include "bw_heart.h"

enum { BW_SIGNAL_STARTING, BW_SIGNAL_SOUND, BW_SIGNAL_LOST };
enum { BW_BRADYCARDIA_SILENT, BW_BRADYCARDIA_VOTED, BW_BRADYCARDIA_SOUNDING, BW_BRADYCARDIA_CALMING };
enum { BW_ASYSTOLE_SILENT, BW_ASYSTOLE_SOUNDING };

/* Starts with all alarms silent. The caller then fills in `settings`. */
void bw_alarm_start(bw_alarm *alarm);

/* Lets time pass. Returns 1 if the signal was lost just now, and the rhythm is forgotten. */
int bw_alarm_wait(bw_alarm *alarm, uint16_t elapsed_ms);

/* Loses the signal for a fault that the inputs do not show. An alarm that sounds goes on. */
void bw_alarm_fault(bw_alarm *alarm, uint8_t reason);

/* Takes an input, and moves the signal-loss alarm. */
void bw_alarm_take(bw_alarm *alarm, const bw_input *input, bw_news *news);

/* Moves the asystole and bradycardia alarms, given the same input's news and the detector's vote. */
void bw_alarm_decide(bw_alarm *alarm, const bw_news *news, int vote);

/* The bits of the alarms that sound. */
uint16_t bw_alarm_flags(const bw_alarm *alarm);

#endif
