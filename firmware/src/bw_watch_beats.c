/* Watches beats that the caller has found, given by their times or by the intervals between them. */
#include "bw_watch.h"

/* A time that lies further back than this is of a clock that started again. */
#define LATEST_UPDATE_MS 1000u
#define LATEST_BEAT_MS 3000u

#define LAG_FADES_MS 2u /* at each beat, so that one late beat does not hold the ticks back for good */

/* Intervals that cover less than half of the caller's time are too few to go by. */
#define TIME_PER_INTERVAL 2u

/* Pushes the ticks that lie before `time_ms`. A tick follows the data of its own time. */
static void tick_until(bw_watch *watch, uint32_t time_ms) {
    bw_beat_clock *clock = &watch->beat_clock;
    for (; bw_is_before(clock->tick_ms, time_ms); clock->tick_ms += BW_TICK_MS) {
        bw_watch_push(watch, clock->tick_ms, BW_TICK, 0);
    }
}

/* Moves the monitor's time on, unless it is already later. */
static void advance_to(bw_watch *watch, uint32_t time_ms) {
    if (bw_is_before(watch->beat_clock.time_ms, time_ms)) {
        watch->beat_clock.time_ms = time_ms;
    }
    tick_until(watch, watch->beat_clock.time_ms);
}

static void push_now(bw_watch *watch, uint16_t kind, uint16_t value) {
    bw_watch_push(watch, watch->beat_clock.time_ms, kind, value);
}

static uint16_t evidence_of(const bw_data *data) { return data->verified ? BW_VERIFIED : BW_UNKNOWN; }

static int has_data(const bw_data *data) { return data->beat || data->n_rr > 0 || data->rate_bpm > 0; }

static void note_faults(bw_watch *watch, const bw_data *data) {
    if (data->lead_off || has_data(data)) {
        watch->lead_off = data->lead_off;
    }
    bw_watch_set_fault(watch, data->n_samples > 0 ? BW_REASON_NOT_STARTED : BW_REASON_NONE);
}

/* ---- Intervals: they are the monitor's clock, and the caller's shows when they have stopped. ---- */

static void stop_waiting(bw_watch *watch) {
    bw_beat_clock *clock = &watch->beat_clock;
    if (clock->in_chain) { /* a link that has died is no heart that has stopped */
        clock->in_chain = 0;
        push_now(watch, BW_GAP, 0);
    }
    advance_to(watch, clock->time_ms + clock->waited_ms);
    clock->waited_ms = 0;
}

static void push_intervals(bw_watch *watch, const bw_data *data) {
    bw_beat_clock *clock = &watch->beat_clock;
    if (!clock->in_chain) { /* the beat that opens the first interval */
        clock->in_chain = 1;
        push_now(watch, BW_BEAT, evidence_of(data));
    }
    for (size_t i = 0; i < data->n_rr; i++) {
        const uint32_t covered_ms = TIME_PER_INTERVAL * (uint32_t)data->rr_ms[i];
        clock->waited_ms = covered_ms < clock->waited_ms ? (uint16_t)(clock->waited_ms - covered_ms) : 0u;
        advance_to(watch, clock->time_ms + data->rr_ms[i]);
        push_now(watch, BW_BEAT, evidence_of(data));
    }
}

static uint16_t take_intervals(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_beat_clock *clock = &watch->beat_clock;
    clock->waited_ms = bw_later(clock->waited_ms, bw_watch_elapsed_ms(watch, now_ms));
    if (!clock->in_chain || clock->waited_ms >= watch->monitor.alarm.settings.loss_ms) {
        stop_waiting(watch);
    }
    note_faults(watch, data);
    if (data->n_rr > 0 && data->rr_ms != NULL) {
        push_intervals(watch, data);
    }
    bw_watch_push_rate(watch, clock->time_ms, data);
    return bw_saturated_ms(clock->time_ms - watch->monitor.time_ms + clock->waited_ms);
}

/* ---- Beats by their times: the caller's clock is the monitor's. ---- */

/* Beats may come late, but they come in order. */
static int is_merely_late(const bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    const uint32_t late_ms = watch->now_ms - now_ms, last_beat_ms = watch->beat_clock.beat_ms;
    if (!data->beat) {
        return late_ms <= LATEST_UPDATE_MS;
    }
    return late_ms <= LATEST_BEAT_MS && late_ms <= watch->now_ms - last_beat_ms;
}

/* Returns by how much `now_ms` lies before the caller's latest time. */
static uint16_t follow_callers_clock(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_beat_clock *clock = &watch->beat_clock;
    if (is_merely_late(watch, now_ms, data)) {
        return bw_saturated_ms(watch->now_ms - now_ms);
    }
    if (now_ms - watch->now_ms > BW_LONGEST_SILENCE_MS) { /* it leapt ahead, or started again */
        clock->time_ms = clock->tick_ms = now_ms;
        clock->lag_ms = clock->late_ms = 0;
    }
    watch->now_ms = now_ms;
    return 0;
}

/* The ticks wait for beats that come late, so that those keep their true intervals. */
static void follow_lag(bw_beat_clock *clock, uint16_t late_ms) {
    const uint16_t needed_ms = late_ms > 0 ? (uint16_t)(late_ms + BW_TICK_MS) : 0u;
    const uint16_t faded_ms = clock->lag_ms > LAG_FADES_MS ? (uint16_t)(clock->lag_ms - LAG_FADES_MS) : 0u;
    clock->lag_ms = bw_longer(needed_ms, faded_ms);
    clock->late_ms = late_ms;
}

/* A beat that the monitor's time has left behind is a gap. If it is verified, it still vouches for the
 * silence after it. More beats may be on their way, so it never lengthens the quiet time. */
static void push_passed_beat(bw_watch *watch, uint16_t passed_ms, const bw_data *data) {
    const bw_heart *heart = &watch->monitor.alarm.heart;
    const uint16_t quiet_ms = heart->is_quiet ? heart->quiet_ms : 0u;
    push_now(watch, BW_GAP, 0);
    if (data->verified) {
        push_now(watch, BW_QUIET, passed_ms < quiet_ms ? passed_ms : quiet_ms);
    }
}

/* A beat that the monitor's time has only just passed counts as having come now. */
static void push_beat(bw_watch *watch, uint32_t beat_ms, const bw_data *data) {
    const uint32_t time_ms = watch->beat_clock.time_ms;
    if (time_ms - beat_ms > BW_TICK_MS) {
        push_passed_beat(watch, bw_saturated_ms(time_ms - beat_ms), data);
        return;
    }
    if (bw_monitor_has_beat_at(&watch->monitor, time_ms)) { /* the caller's clock stands still */
        bw_monitor_lose_signal(&watch->monitor, BW_REASON_CLOCK);
    }
    push_now(watch, BW_BEAT, evidence_of(data));
}

uint16_t bw_watch_take_beats(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_beat_clock *clock = &watch->beat_clock;
    if (data->n_rr > 0) {
        watch->take = take_intervals;
        return take_intervals(watch, now_ms, data);
    }
    const uint16_t late_ms = follow_callers_clock(watch, now_ms, data);
    advance_to(watch, data->beat ? now_ms : now_ms - clock->lag_ms);
    if (!has_data(data)) {
        tick_until(watch, clock->time_ms + 1u);
    }
    note_faults(watch, data);
    if (data->beat) {
        clock->beat_ms = now_ms;
        follow_lag(clock, late_ms);
        push_beat(watch, now_ms, data);
    }
    bw_watch_push_rate(watch, clock->time_ms, data);
    /* The wait for the next beat began when the last one came, however late that was. */
    const uint16_t trailing_ms = bw_saturated_ms(watch->now_ms - watch->monitor.time_ms);
    return trailing_ms > clock->late_ms ? (uint16_t)(trailing_ms - clock->late_ms) : 0u;
}
