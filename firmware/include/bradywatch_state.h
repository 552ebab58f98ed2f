/* The private state of a monitor's alarms. It is here only so that a caller can allocate a monitor:
 * touch it through the functions of bradywatch.h alone.
 *
 * An interval is slow if its rate is under the limit, and low if it is under the floor. Every field
 * whose name ends in _ms is a duration that stops growing at UINT16_MAX, so none can wrap around.
 * Bytes come first in each structure, within reach of a Cortex-M0's short loads. */
#ifndef BRADYWATCH_STATE_H
#define BRADYWATCH_STATE_H

#include <stdint.h>

#define BW_MEAN_INTERVALS 12
#define BW_KEPT_INTERVALS 24

typedef struct {
    uint16_t limit_bpm, floor_bpm, loss_ms, asystole_ms; /* the ward's limits */
    uint16_t confirm_ms, release_ms;                     /* the model's own */
} bw_settings;

/* The beats since the last signal loss, and what the rules make of them. */
typedef struct {
    uint8_t has_beat;      /* an interval is open */
    uint8_t n_healthy;     /* of the kept intervals, those that are neither slow nor too short */
    uint8_t verified_slow; /* the latest intervals in a row that are both, up to two */
    uint8_t latest_is_slow, mean_is_slow;
    uint8_t slow_means; /* one up for each beat with a slow mean, one down for each other */
    uint8_t are_racing; /* the latest intervals are too short to come from a heart */
    uint8_t rule;       /* the reason whose rule held at the last beat, if any */
    uint16_t longest_ms;                     /* of those in the mean */
    uint16_t interval_ms[BW_KEPT_INTERVALS]; /* the latest first; 0 where there is none yet */
} bw_beats;

/* A monitor's latest rates, as intervals. */
typedef struct {
    uint8_t n_slow; /* the latest in a row that are slow, up to two */
    uint16_t latest_ms;
    uint16_t longest_ms; /* of the last two */
} bw_rates;

/* A run of low intervals. A few others may lie among them. */
typedef struct {
    uint8_t n_low;  /* up to two */
    uint8_t n_good; /* in a row, since the last low one */
    uint8_t counts; /* the latest interval counts toward an alarm */
    uint16_t length_ms;
} bw_low_run;

/* What the inputs have shown of the heart. */
typedef struct {
    uint8_t source;   /* BW_BEAT or BW_RATE, whichever the detector follows; BW_TICK in a silence */
    uint8_t is_void, follows_void; /* the open interval is void; the one before it was */
    uint8_t is_quiet; /* the source vouches that there has been no complex for quiet_ms */
    uint8_t had_gap;  /* since the signal was last sound */
    uint8_t beats_lead; /* 1, except in the self-test of a released model */
    uint16_t rate_bpm;  /* 0 while it is unknown */
    uint16_t since_data_ms, since_beat_ms, since_rate_ms, quiet_ms;
    bw_rates rates;
    bw_low_run low_run;
    bw_beats beats;
} bw_heart;

/* The three alarms. docs/spec/alarms.md has a table of states and transitions for each. */
typedef struct {
    uint8_t signal, bradycardia, asystole; /* the state of each */
    uint8_t reason, loss_reason;
    uint8_t returned_intervals; /* since the asystole's last pause, or the last loss */
    uint16_t in_state_ms;       /* of the bradycardia alarm */
    uint16_t lowest_bpm, longest_ms; /* of the latest bradycardia */
    bw_settings settings;
    bw_heart heart;
} bw_alarm;

#endif
