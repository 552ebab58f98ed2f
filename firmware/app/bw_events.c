#include "bw_events.h"

#include "bw_low_supply.h"

/* Beats are kept from this many before a bradycardia, if no older than OLDEST_BEAT_MS... */
#define BEATS_BEFORE 54u
#define OLDEST_BEAT_MS UINT32_C(60000)
/* ...until at least this long after it. */
#define BEATS_AFTER_MS 10000u
/* A beat waits in RAM, where a power cut would lose it, for no longer than this. */
#define LONGEST_WAIT_MS 10000u

static int append(bw_events *events, bw_logged *event) {
    event->as.time_ms = events->written_ms = events->now_ms;
    event->as.run = events->run;
    event->as.version = BW_LOG_VERSION;
    event->as.basic_limits = events->limits.basic;
    for (int which = 0; which < BW_NUMBERED_LIMITS; which++) {
        event->as.numbered_limits[which] = events->limits.numbered[which];
    }
    return bw_journal_append(&events->journal, &event->entry);
}

int bw_events_write(bw_events *events, uint8_t kind, uint8_t detail, uint32_t value) {
    bw_logged event = {.as = {.value = value, .kind = kind, .detail = detail}};

    return append(events, &event);
}

static void write_beats(bw_events *events) {
    if (events->n_beats - events->n_beats_done > BEATS_BEFORE) {
        events->n_beats_done = events->n_beats - BEATS_BEFORE;
    }
    while (events->n_beats_done != events->n_beats) {
        bw_logged event = {.as = {.kind = BW_LOGGED_BEATS}};

        while (events->n_beats_done != events->n_beats && event.as.detail < BW_BEATS_PER_ENTRY) {
            const uint32_t at = events->n_beats_done++ % BW_RECENT_BEATS;
            const uint32_t age_ms = events->now_ms - events->beat_ms[at];

            if (age_ms <= OLDEST_BEAT_MS) {
                event.as.value |= (uint32_t)events->follows_gap[at] << event.as.detail;
                event.as.beat_ages_ms[event.as.detail++] = (uint16_t)age_ms;
            }
        }
        (void)append(events, &event);
    }
    events->beats_written_ms = events->now_ms;
}

void bw_events_open(bw_events *events) {
    const bw_logged *newest = (const bw_logged *)bw_journal_open(&events->journal);

    if (newest == NULL) {
        return;
    }
    events->run = newest->as.run;
    events->limits.basic = newest->as.basic_limits;
    if (newest->as.version >= BW_LOG_VERSION) {
        for (int which = 0; which < BW_NUMBERED_LIMITS; which++) {
            events->limits.numbered[which] = newest->as.numbered_limits[which];
        }
    }
}

void bw_events_start(bw_events *events, uint8_t cause, uint32_t model_crc) {
    events->run++;
    events->now_ms = 0;
    events->flags = events->keeps_beats = events->had_gap = 0;
    events->n_beats = events->n_beats_done = 0;
    (void)bw_events_write(events, BW_LOGGED_START, cause, model_crc);
}

void bw_events_stop(bw_events *events) {
    if (events->keeps_beats) {
        write_beats(events);
    }
    (void)bw_events_write(events, BW_LOGGED_STOP, 0, 0);
}

void bw_events_observe(void *context, const bw_input *input, const bw_output *output) {
    bw_events *events = context;

    (void)output;
    events->now_ms = input->time_ms;
    if (input->kind == BW_GAP) {
        events->had_gap = 1;
    } else if (input->kind == BW_BEAT) {
        const uint32_t at = events->n_beats++ % BW_RECENT_BEATS;

        events->beat_ms[at] = input->time_ms;
        events->follows_gap[at] = events->had_gap;
        events->had_gap = 0;
    }
}

static void write_change(bw_events *events, unsigned flags, unsigned alarm, uint8_t start_kind,
                         uint8_t reason, uint32_t value) {
    if ((flags ^ events->flags) & alarm) {
        const uint8_t end_kind = (uint8_t)(start_kind + 1u);

        (void)bw_events_write(events, (flags & alarm) ? start_kind : end_kind, reason, value);
    }
}

/* The one loss that a board adds to the report's own is that monitoring has not begun. */
static uint8_t reason_for_loss(const bw_report *report) {
    return (report->flags & BW_SIGNAL_LOSS) ? report->loss_reason : BW_REASON_NOT_STARTED;
}

void bw_events_follow(bw_events *events, uint16_t flags, const bw_report *report) {
    if (!(events->flags & BW_SIGNAL_LOSS)) {
        events->loss_reason = reason_for_loss(report);
    }
    if (flags != events->flags) {
        write_change(events, flags, BW_BRADYCARDIA, BW_LOGGED_BRADYCARDIA, report->reason,
                     report->lowest_bpm);
        write_change(events, flags, BW_ASYSTOLE, BW_LOGGED_ASYSTOLE, BW_REASON_NONE, 0);
        write_change(events, flags, BW_SIGNAL_LOSS, BW_LOGGED_SIGNAL_LOSS, events->loss_reason, 0);
        write_change(events, flags, BW_APNEA, BW_LOGGED_APNEA, BW_REASON_MODEL, 0);
        write_change(events, flags, BW_LOW_SUPPLY, BW_LOGGED_LOW_SUPPLY, BW_REASON_NONE, 0);
        events->flags = flags;
    }
    if (flags & BW_BRADYCARDIA) {
        events->bradycardia_ms = events->now_ms;
    } else if (!events->keeps_beats) {
        return;
    }
    if (!events->keeps_beats || events->n_beats - events->n_beats_done >= BW_BEATS_PER_ENTRY ||
        events->now_ms - events->beats_written_ms >= LONGEST_WAIT_MS) {
        write_beats(events);
        events->keeps_beats = events->now_ms - events->bradycardia_ms < BEATS_AFTER_MS;
    }
}
