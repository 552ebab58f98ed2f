/* What the buzzer does: a rhythm for each kind of alarm, and a silence of bounded length. */
#ifndef BW_SOUND_H
#define BW_SOUND_H

#include "bradywatch.h"

#define BW_FOR_PATIENT (BW_ASYSTOLE | BW_BRADYCARDIA | BW_APNEA) /* the other alarms are technical */
#define BW_LONGEST_SILENCE_S 120u

/* All zeros is no silence. */
typedef struct {
    uint16_t silenced; /* the alarms that sounded when the silence began, and have ever since */
    uint16_t heard;    /* the other alarms */
    uint32_t until_ms, heard_since_ms;
} bw_sound;

/* Silences the alarms in `flags`, and no other, for `seconds` from `now_ms`. */
void bw_sound_silence(bw_sound *sound, uint16_t flags, uint32_t now_ms, uint32_t seconds);

/* Whether the buzzer is on, with the alarms in `flags`. Call it at least ten times a second while
 * there are any, and once after. */
int bw_sound_is_on(bw_sound *sound, uint16_t flags, uint32_t now_ms);

#endif
