/* Starts a watch, and makes one report of the monitor's alarms and the faults that it cannot see. */
#include "bw_watch.h"

#include "bw_detector.h"
#include "bw_log.h"

#define SHAPE_INPUTS (BW_WANTS(BW_R_AMPLITUDE) | BW_WANTS(BW_QRS_WIDTH))

void bw_watch_push(bw_watch *watch, uint32_t time_ms, uint16_t kind, uint16_t value) {
    if (watch->fault != BW_REASON_NONE && (kind == BW_BEAT || kind == BW_QUIET)) {
        kind = BW_GAP;
        value = 0;
    }
    const bw_input input = {.time_ms = time_ms, .kind = kind, .value = value};
    bw_output output;
    /* Only a time can be refused. None comes late here, so insist: it is that of a new clock. */
    int tries = BW_NEW_CLOCK_INPUTS;
    while (bw_monitor_push(&watch->monitor, &input, &output) != BW_OK && --tries > 0) {
    }
    watch->report.flags |= output.flags & (uint16_t)~BW_SCORED;
    if (watch->observer != NULL) {
        watch->observer(watch->context, &input, &output);
    }
}

void bw_watch_push_rate(bw_watch *watch, uint32_t time_ms, const bw_data *data) {
    if (data->rate_bpm > 0) {
        bw_watch_push(watch, time_ms, BW_RATE, bw_reciprocal(data->rate_bpm));
    }
}

/* The monitor is told when a fault begins, so that the loss lasts until there is a rate again. */
void bw_watch_set_fault(bw_watch *watch, uint8_t fault) {
    if (watch->lead_off) {
        fault = BW_REASON_LEAD_OFF;
    }
    if (fault != BW_REASON_NONE && watch->fault == BW_REASON_NONE) {
        bw_monitor_lose_signal(&watch->monitor, fault);
    }
    watch->fault = fault;
}

uint16_t bw_watch_elapsed_ms(bw_watch *watch, uint32_t now_ms) {
    const uint32_t elapsed_ms = bw_is_before(now_ms, watch->now_ms) ? 0u : now_ms - watch->now_ms;
    watch->now_ms = now_ms;
    return elapsed_ms < BW_LONGEST_SILENCE_MS ? (uint16_t)elapsed_ms : (uint16_t)BW_LONGEST_SILENCE_MS;
}

static int start(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words) {
    bw_zero(watch, sizeof *watch);
    return bw_monitor_init(&watch->monitor, model, work, work_words);
}

static int reads_shapes(const bw_watch *watch) {
    return (watch->monitor.model.detector->side_inputs & SHAPE_INPUTS) != 0;
}

/* `result` is that of starting the front end. Its clock begins at the monitor's present time. */
static int attach(bw_watch *watch, bw_ecg *ecg, int result) {
    bw_zero(&watch->channel, sizeof watch->channel);
    watch->channel.ecg = ecg;
    watch->channel.origin_ms = watch->monitor.time_ms;
    watch->take = result == BW_OK ? bw_watch_take_ecg : NULL;
    watch->has_time = 0;
    if (watch->monitor.alarm.heart.beats.has_beat) { /* nobody knows how long the open interval is */
        bw_monitor_lose_signal(&watch->monitor, BW_REASON_CLOCK);
    }
    return result;
}

int bw_watch_init(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words) {
    const int result = start(watch, model, work, work_words);
    watch->take = result == BW_OK ? bw_watch_take_beats : NULL;
    return result;
}

int bw_watch_use_ecg(bw_watch *watch, bw_ecg *ecg, uint32_t rate_hz, int subject) {
    if (watch->take == NULL) {
        return BW_ERR_INPUT;
    }
    return attach(watch, ecg, (reads_shapes(watch) ? bw_ecg_init : bw_ecg_init_beats)(ecg, rate_hz, subject));
}

int bw_watch_init_small(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words, bw_ecg *ecg,
                        uint32_t rate_hz, int subject) {
    const int result = start(watch, model, work, work_words);
    if (result != BW_OK) {
        return result;
    }
    return reads_shapes(watch) ? BW_ERR_METHOD : attach(watch, ecg, bw_ecg_init_beats(ecg, rate_hz, subject));
}

void bw_watch_observe(bw_watch *watch, bw_observer observer, void *context) {
    watch->observer = observer;
    watch->context = context;
}

/* While the monitor waits for data that is late, the loss time runs on by the caller's clock. The
 * monitor is not told, so it has forgotten nothing if the data comes after all. */
static int is_overdue(const bw_watch *watch, uint16_t trailing_ms) {
    const bw_alarm *alarm = &watch->monitor.alarm;
    return alarm->signal != BW_SIGNAL_LOST && bw_later(alarm->heart.since_data_ms, trailing_ms) >= alarm->settings.loss_ms;
}

/* Returns the reason for a signal loss that the monitor's own report does not show. */
static uint8_t take_and_report(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_report *report = &watch->report;
    if (!watch->has_time) {
        watch->has_time = 1;
        watch->now_ms = watch->beat_clock.time_ms = watch->beat_clock.tick_ms = now_ms;
        watch->beat_clock.beat_ms = now_ms - BW_LONGEST_SILENCE_MS;
    }
    const uint16_t trailing_ms = watch->take(watch, now_ms, data);
    const uint16_t sounded = report->flags;
    bw_monitor_report(&watch->monitor, report);
    report->flags |= sounded;
    if (watch->channel.ecg != NULL && report->quality > 0) {
        report->quality = (uint8_t)bw_ecg_quality(watch->channel.ecg);
    }
    if (watch->fault == BW_REASON_NONE && is_overdue(watch, trailing_ms)) {
        return BW_REASON_NO_DATA;
    }
    return watch->fault;
}

const bw_report *bw_watch_update(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_report *report = &watch->report;
    bw_data nothing;
    if (data == NULL) {
        bw_zero(&nothing, sizeof nothing);
        data = &nothing;
    }
    report->flags = 0;
    const uint8_t fault = watch->take != NULL ? take_and_report(watch, now_ms, data) : (uint8_t)BW_REASON_NOT_STARTED;
    if (fault != BW_REASON_NONE) {
        report->flags |= BW_SIGNAL_LOSS;
        report->loss_reason = fault;
        report->quality = 0;
    }
    return report;
}
