/* Keeps the monitor's clock running, and turns what would silence it into a signal loss. */
#include "bradywatch_watch.h"

#include "bw_detector.h"
#include "bw_log.h"
#include "bw_monitor.h"

#define LATE_MS 1000 /* a time that is further back than this is of a clock that started again */

/* No update works through a longer silence than the longest loss time, whatever it is told. */
#define LONGEST_SILENCE_MS BW_MAX_LOSS_MS
#define MOST_LOST_SAMPLES BW_MAX_LOSS_MS /* that time at BW_ECG_MAX_HZ */

/* Samples may come 1/32 more slowly than the caller's clock expects, as two oscillators differ.
 * A second's worth short of that, some are being lost unannounced, and intervals would look short. */
#define Q5_MS INT32_C(32)
#define EXPECTED_Q5_MS (Q5_MS - 1)
#define STARVED_Q5 (1000 * Q5_MS)
#define FED_Q5 (750 * Q5_MS)

#define SHAPE_INPUTS (BW_WANTS(BW_R_AMPLITUDE) | BW_WANTS(BW_QRS_WIDTH))

static int is_before(uint32_t a_ms, uint32_t b_ms) { return a_ms - b_ms > INT32_MAX; }

static void push(bw_watch *watch, uint32_t time_ms, uint16_t kind, uint16_t value) {
    const int doubtful = kind == BW_BEAT && watch->fault != BW_REASON_NONE;
    const bw_input input = {.time_ms = time_ms, .kind = doubtful ? (uint16_t)BW_GAP : kind, .value = value};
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

/* The monitor is told when a fault begins, so that the loss lasts until there is a rate again. */
static void set_fault(bw_watch *watch, uint8_t fault) {
    if (watch->lead_off) {
        fault = BW_REASON_LEAD_OFF;
    }
    if (fault != BW_REASON_NONE && watch->fault == BW_REASON_NONE) {
        bw_monitor_lose_signal(&watch->monitor, fault);
    }
    watch->fault = fault;
}

/* Without an ECG, the caller's clock is the monitor's. A tick follows the data of its time. */
static uint32_t take_beats(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    bw_monitor *monitor = &watch->monitor;
    const int has_data = data->beat || data->rate_bpm > 0;
    if (now_ms + LATE_MS - watch->time_ms > (uint32_t)LATE_MS + LONGEST_SILENCE_MS) {
        watch->time_ms = now_ms;
    } else if (monitor->started && is_before(now_ms, monitor->time_ms)) {
        now_ms = monitor->time_ms; /* what comes late counts as having come just now */
    }
    for (; is_before(watch->time_ms, has_data ? now_ms : now_ms + 1u); watch->time_ms += BW_TICK_MS) {
        push(watch, watch->time_ms, BW_TICK, 0);
    }
    if (data->lead_off || has_data) {
        watch->lead_off = data->lead_off;
    }
    set_fault(watch, data->n_samples > 0 ? BW_REASON_NOT_STARTED : BW_REASON_NONE);
    if (data->beat) {
        if (bw_monitor_has_beat_at(monitor, now_ms)) { /* the caller's clock stands still */
            bw_monitor_lose_signal(monitor, BW_REASON_CLOCK);
        }
        push(watch, now_ms, BW_BEAT, 0);
    }
    return now_ms;
}

static void push_due(bw_watch *watch, const bw_ecg_inputs *due) {
    for (int i = 0; i < due->count; i++) {
        push(watch, due->input[i].time_ms, due->input[i].kind, due->input[i].value);
    }
}

static void push_samples(bw_watch *watch, const int16_t *samples, size_t count) {
    for (size_t taken = 0; taken < count;) {
        bw_ecg_inputs due;
        taken += bw_ecg_push_block(watch->ecg, samples ? samples + taken : NULL, count - taken, &due);
        push_due(watch, &due);
    }
}

static void push_silence(bw_watch *watch, uint32_t elapsed_ms) {
    while (elapsed_ms > 0) {
        bw_ecg_inputs due;
        elapsed_ms -= bw_ecg_wait(watch->ecg, elapsed_ms, &due);
        push_due(watch, &due);
    }
}

/* Sets the time that the samples covered against that of the caller's clock. */
static void keep_pace(bw_watch *watch, int32_t elapsed_ms, uint32_t sampled_ms, int arrived) {
    const int32_t covered_ms = sampled_ms < LONGEST_SILENCE_MS ? (int32_t)sampled_ms : LONGEST_SILENCE_MS;
    const int32_t behind_q5 = watch->behind_q5 + elapsed_ms * EXPECTED_Q5_MS - covered_ms * Q5_MS;
    /* Until a block arrives, it is not known how much of the wait it makes up for. */
    int32_t most_q5 = LONGEST_SILENCE_MS * Q5_MS;
    if (arrived) {
        most_q5 = STARVED_Q5;
        watch->starved = behind_q5 >= (watch->starved ? FED_Q5 : STARVED_Q5);
    }
    watch->behind_q5 = bw_clamp(behind_q5, 0, most_q5);
}

/* With an ECG, the samples are the monitor's clock, and the caller's shows when they are missing. */
static uint32_t take_ecg(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    const uint32_t step_ms = is_before(now_ms, watch->time_ms) ? 0u : now_ms - watch->time_ms;
    const int32_t elapsed_ms = bw_clamp((int32_t)step_ms, 0, LONGEST_SILENCE_MS);
    const uint32_t began_ms = watch->ecg->time_ms;
    const int arrived = data->n_samples > 0 || data->lost_samples > 0;
    if (data->lead_off || data->n_samples > 0) {
        watch->lead_off = data->lead_off;
    }
    watch->time_ms = now_ms;
    watch->quiet_ms = (uint16_t)bw_clamp(arrived ? 0 : watch->quiet_ms + elapsed_ms, 0, LONGEST_SILENCE_MS);

    const int stopped = watch->quiet_ms >= watch->monitor.alarm.settings.loss_ms;
    set_fault(watch, stopped ? BW_REASON_NO_DATA : watch->starved ? BW_REASON_LOST_SAMPLES : BW_REASON_NONE);
    if (!arrived && (stopped || watch->lead_off)) {
        push_silence(watch, (uint32_t)elapsed_ms);
        watch->behind_q5 = watch->starved = 0;
    } else {
        push_samples(watch, NULL, data->lost_samples < MOST_LOST_SAMPLES ? data->lost_samples : MOST_LOST_SAMPLES);
        push_samples(watch, watch->lead_off ? NULL : data->samples, data->n_samples);
        keep_pace(watch, elapsed_ms, watch->ecg->time_ms - began_ms, arrived);
    }
    watch->report.quality = (uint8_t)bw_ecg_quality(watch->ecg);
    return watch->monitor.time_ms;
}

static int start(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words) {
    bw_zero(watch, sizeof *watch);
    return bw_monitor_init(&watch->monitor, model, work, work_words);
}

static int reads_shapes(const bw_watch *watch) {
    return (watch->monitor.model.detector->side_inputs & SHAPE_INPUTS) != 0;
}

/* `result` is that of starting the front end. */
static int attach(bw_watch *watch, bw_ecg *ecg, int result) {
    watch->ecg = ecg;
    watch->take = result == BW_OK ? take_ecg : NULL;
    watch->has_time = 0;
    return result;
}

int bw_watch_init(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words) {
    const int result = start(watch, model, work, work_words);
    watch->take = result == BW_OK ? take_beats : NULL;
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

const bw_report *bw_watch_update(bw_watch *watch, uint32_t now_ms, const bw_data *data) {
    static const bw_data nothing = {
        .samples = NULL, .n_samples = 0, .lost_samples = 0, .rate_bpm = 0, .beat = 0, .lead_off = 0};
    bw_report *report = &watch->report;
    uint8_t fault = BW_REASON_NOT_STARTED;
    report->flags = 0;
    if (watch->take != NULL) {
        if (!watch->has_time) {
            watch->has_time = 1;
            watch->time_ms = now_ms;
        }
        data = data != NULL ? data : &nothing;
        const uint32_t monitor_ms = watch->take(watch, now_ms, data);
        if (data->rate_bpm > 0) {
            push(watch, monitor_ms, BW_RATE, bw_reciprocal(data->rate_bpm));
        }
        const uint16_t sounded = report->flags;
        const uint8_t ecg_quality = report->quality;
        bw_monitor_report(&watch->monitor, report);
        report->flags |= sounded;
        if (watch->ecg != NULL && report->quality > 0) {
            report->quality = ecg_quality;
        }
        fault = watch->fault;
    }
    if (fault != BW_REASON_NONE) {
        report->flags |= BW_SIGNAL_LOSS;
        report->loss_reason = fault;
        report->quality = 0;
    }
    return report;
}
