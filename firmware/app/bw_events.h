/* The event log: what happened while the board monitored alone, as entries of a journal.
 * docs/spec/protocol.md describes each kind of event. */
#ifndef BW_EVENTS_H
#define BW_EVENTS_H

#include "bradywatch.h"
#include "bw_journal.h"

/* The end of an alarm is the kind after its start. */
enum {
    BW_LOGGED_START = 1,
    BW_LOGGED_STOP,
    BW_LOGGED_BEATS,
    BW_LOGGED_BRADYCARDIA,
    BW_LOGGED_BRADYCARDIA_END,
    BW_LOGGED_SIGNAL_LOSS,
    BW_LOGGED_SIGNAL_LOSS_END,
    BW_LOGGED_APNEA,
    BW_LOGGED_APNEA_END,
    BW_LOGGED_LIMITS,
    BW_LOGGED_SILENCE,
    BW_LOGGED_LOST_SAMPLES,
    BW_LOGGED_DATE,
    BW_LOGGED_SELF_TEST_FAILED,
    BW_LOGGED_STILL_MONITORING,
    BW_LOGGED_ASYSTOLE,
    BW_LOGGED_ASYSTOLE_END,
    BW_LOGGED_LOW_SUPPLY = 20,
    BW_LOGGED_LOW_SUPPLY_END
};

/* The `detail` of BW_LOGGED_START when it is no BW_RESET_ code. */
#define BW_START_HANDED_BACK 3

/* An entry of version 1 has 0 in its place, and three more beats in that of the numbered limits. */
#define BW_LOG_VERSION 2u

#define BW_NUMBERED_LIMITS 3 /* that an entry has room for */
#define BW_BEATS_PER_ENTRY 15u
#define BW_RECENT_BEATS 64u /* a power of two */

/* The most entries that one call below writes. */
#define BW_EVENTS_AT_ONCE 8u

/* What the ward has chosen. Zeros stand for the model's own. */
typedef struct {
    bw_limits basic;
    uint16_t numbered[BW_NUMBERED_LIMITS]; /* each at its BW_LIMIT_ */
} bw_ward_limits;

typedef union {
    bw_entry entry;
    struct {
        uint32_t sequence;
        uint32_t time_ms; /* since the run started */
        uint32_t value;
        uint16_t run; /* one more at each start of monitoring */
        uint8_t kind, detail;
        bw_limits basic_limits; /* the limits are in every entry, so that the log never drops them */
        uint16_t version;
        uint16_t beat_ages_ms[BW_BEATS_PER_ENTRY]; /* before time_ms */
        uint16_t numbered_limits[BW_NUMBERED_LIMITS];
        uint32_t crc;
    } as;
} bw_logged;

typedef struct {
    uint8_t keeps_beats; /* a bradycardia sounds, or has just ended */
    uint8_t had_gap;     /* since the last beat */
    uint8_t loss_reason;
    uint16_t run, flags;
    bw_ward_limits limits;
    uint32_t now_ms;         /* of the monitor's latest input */
    uint32_t written_ms;     /* of the newest entry */
    uint32_t bradycardia_ms; /* when one last sounded */
    uint32_t beats_written_ms, n_beats, n_beats_done;
    bw_journal journal;
    uint8_t follows_gap[BW_RECENT_BEATS];
    uint32_t beat_ms[BW_RECENT_BEATS];
} bw_events;

/* Takes the run's number and the ward's limits from the newest entry. `events` is all zeros but
 * for what bw_journal_open needs. */
void bw_events_open(bw_events *events);

/* Starts a run, with its clock at 0. */
void bw_events_start(bw_events *events, uint8_t cause, uint32_t model_crc);

/* Ends the run, and with it any alarm. */
void bw_events_stop(bw_events *events);

/* Writes one event at the present time. Returns 0 if the flash did not take it. */
int bw_events_write(bw_events *events, uint8_t kind, uint8_t detail, uint32_t value);

/* For bw_watch_observe, with a bw_events as the context: notes the time, a beat or a gap. */
void bw_events_observe(void *context, const bw_input *input, const bw_output *output);

/* Writes which of the alarms in `flags` have started or ended, with what `report` says of them, and
 * the beats around a bradycardia. */
void bw_events_follow(bw_events *events, uint16_t flags, const bw_report *report);

/* Whether bw_events_follow has nothing to write for as long as no alarm starts. */
static inline int bw_events_are_calm(const bw_events *events) {
    return events->flags == 0 && !events->keeps_beats;
}

#endif
