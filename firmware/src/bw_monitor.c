#include "bw_monitor.h"

#include "bw_detector.h"
#include "bw_log.h"

#define FULL_QUALITY 100

/* For the models whose words are older than these limits. */
#define DEFAULT_LIMIT_BPM 100
#define DEFAULT_LOSS_MS 4000
#define DEFAULT_ASYSTOLE_MS 4000

#define Q16_BITS 16
#define Q24_TO_Q16_BITS 8
#define HUNDREDTH_Q24 UINT32_C(167772)
#define LONGEST_SCALED_MS 16383u /* saturates at the lowest limit, and stays below 2^31 at the highest */

static int watches_bradycardia(const bw_monitor *monitor) {
    return monitor->model.detector->alarm == BW_BRADYCARDIA;
}

static void reset_detector(bw_monitor *monitor) {
    monitor->model.detector->reset(monitor->tables, monitor->work);
    monitor->score = BW_LOG_ZERO;
    monitor->state = 0;
    monitor->unreadable = BW_REASON_NONE;
}

static int step_detector(bw_monitor *monitor, const bw_detector_input *given) {
    const int scored =
        monitor->model.detector->step(monitor->tables, monitor->work, given, &monitor->score, &monitor->state);
    if (scored) {
        monitor->unreadable = (uint8_t)(scored >= BW_REASON_FLAT_RHYTHM ? scored : BW_REASON_NONE);
    }
    return scored;
}

/* The detector starts afresh, as a new scale would look to it like a jump in the rate. */
static void set_limit(bw_monitor *monitor, uint16_t limit_bpm) {
    monitor->alarm.settings.limit_bpm = limit_bpm;
    monitor->scale_q16 = (limit_bpm * HUNDREDTH_Q24) >> Q24_TO_Q16_BITS;
    reset_detector(monitor);
}

/* A sleep model looks back for minutes, and outlasts a loss. */
static void reset_after_loss(bw_monitor *monitor) {
    if (watches_bradycardia(monitor)) {
        reset_detector(monitor);
    }
}

void bw_monitor_lose_signal(bw_monitor *monitor, uint8_t reason) {
    bw_alarm_fault(&monitor->alarm, reason);
    reset_after_loss(monitor);
}

/* An interval as the detector sees it. Rounded up, so that a rate under the limit is over 600 ms. */
static int32_t scaled(const bw_monitor *monitor, uint16_t interval_ms) {
    const uint32_t bounded_ms = interval_ms < LONGEST_SCALED_MS ? interval_ms : LONGEST_SCALED_MS;
    const uint32_t scaled_ms = (bounded_ms * monitor->scale_q16 + UINT16_MAX) >> Q16_BITS;
    return scaled_ms < BW_LONGEST_INTERVAL_MS ? (int32_t)scaled_ms : BW_LONGEST_INTERVAL_MS;
}

/* Gives the detector the interval that an input closed or, with a tick, the one that is open.
 * Returns whether there is a new score. */
static int show_to_detector(bw_monitor *monitor, uint16_t kind, const bw_news *news) {
    bw_detector_input given;
    if (kind == BW_TICK) {
        given.evidence = bw_heart_open_evidence(&monitor->alarm.heart);
        given.interval_ms = given.evidence == BW_VOID ? 0u : bw_heart_open_ms(&monitor->alarm.heart);
    } else if (news->interval_ms > 0) {
        given.evidence = news->evidence;
        given.interval_ms = news->interval_ms;
    } else {
        return 0;
    }
    given.kind = kind;
    given.value = scaled(monitor, given.interval_ms);
    given.limit_bpm = monitor->alarm.settings.limit_bpm;
    given.follows_void = news->follows_void;
    return step_detector(monitor, &given);
}

static void show_side_input(bw_monitor *monitor, const bw_input *input) {
    if (monitor->model.detector->side_inputs & BW_WANTS(input->kind)) {
        bw_detector_input given;
        bw_zero(&given, sizeof given);
        given.kind = input->kind;
        given.value = input->value;
        (void)step_detector(monitor, &given);
    }
}

/* A loss that the same input reveals and ends is still reported. */
static uint16_t flags_of_input(int lost_signal, int is_scored) {
    const uint16_t flags = lost_signal ? BW_SIGNAL_LOSS : 0u;
    return is_scored ? flags | BW_SCORED : flags;
}

/* Moves the clock on, and takes an input that has a time. Returns the flags of this input alone. */
static uint16_t advance(bw_monitor *monitor, const bw_input *input, int is_new_clock) {
    const uint16_t elapsed_ms = monitor->started ? bw_saturated_ms(input->time_ms - monitor->time_ms) : 0u;
    int lost_signal = is_new_clock;
    monitor->started = 1;
    monitor->refusals = 0;
    monitor->time_ms = input->time_ms;

    if (is_new_clock) {
        bw_monitor_lose_signal(monitor, BW_REASON_CLOCK);
    } else if (bw_alarm_wait(&monitor->alarm, elapsed_ms)) {
        reset_after_loss(monitor);
        lost_signal = 1;
    }
    bw_news news;
    bw_alarm_take(&monitor->alarm, input, &news);
    const int is_scored = show_to_detector(monitor, input->kind, &news);
    if (watches_bradycardia(monitor)) {
        bw_alarm_decide(&monitor->alarm, &news, monitor->score > 0);
    }
    return flags_of_input(lost_signal, is_scored);
}

static uint16_t sounding(const bw_monitor *monitor) {
    uint16_t flags = bw_alarm_flags(&monitor->alarm);
    if (monitor->score > 0 && monitor->model.detector->alarm == BW_APNEA) {
        flags |= BW_APNEA;
    }
    if (monitor->refusals > 0) {
        flags |= BW_SIGNAL_LOSS;
    }
    if (monitor->unreadable != BW_REASON_NONE) {
        flags |= BW_UNREADABLE | BW_SIGNAL_LOSS;
    }
    return flags;
}

static void write_output(const bw_monitor *monitor, uint16_t input_flags, bw_output *output) {
    output->flags = sounding(monitor) | input_flags;
    output->score = monitor->score;
    output->state = monitor->state;
}

/* A setting from a model's header, or `otherwise` if the header is of a version that lacks it. */
static uint16_t setting(const bw_word *words, uint32_t index, uint16_t otherwise) {
    return index < bw_model_header_words(words) ? (uint16_t)words[index] : otherwise;
}

int bw_monitor_init(bw_monitor *monitor, const bw_model *model, int32_t *work, size_t work_words) {
    const int32_t needed = bw_model_work_words(model);
    if (needed < 0) {
        return (int)needed;
    }
    if (work == NULL || work_words < (uint32_t)needed) {
        return BW_ERR_MEMORY;
    }
    /* Field by field: a structure copy may call memcpy, which a bare board lacks. */
    const bw_word *words = model->words;
    monitor->model.words = words;
    monitor->model.n_words = model->n_words;
    monitor->model.detector = model->detector;
    monitor->tables = words + bw_model_header_words(words);
    monitor->work = work;
    monitor->time_ms = 0;
    monitor->started = monitor->refusals = 0;

    bw_alarm_start(&monitor->alarm);
    monitor->alarm.settings.confirm_ms = (uint16_t)words[BW_MODEL_CONFIRM_MS];
    monitor->alarm.settings.release_ms = (uint16_t)words[BW_MODEL_RELEASE_MS];
    monitor->alarm.settings.floor_bpm = bw_quotient(BW_MINUTE_MS, (uint16_t)words[BW_MODEL_FLOOR_MS]);
    monitor->alarm.settings.loss_ms = setting(words, BW_MODEL_LOSS_MS, DEFAULT_LOSS_MS);
    monitor->alarm.settings.asystole_ms = setting(words, BW_MODEL_ASYSTOLE_MS, DEFAULT_ASYSTOLE_MS);
    set_limit(monitor, setting(words, BW_MODEL_LIMIT_BPM, DEFAULT_LIMIT_BPM));
    return BW_OK;
}

static int is_timed_input(const bw_input *input) {
    if (input->kind == BW_RATE) {
        return input->value > 0;
    }
    return input->kind == BW_TICK || input->kind == BW_BEAT || input->kind == BW_GAP || input->kind == BW_QUIET;
}

int bw_monitor_push(bw_monitor *monitor, const bw_input *input, bw_output *output) {
    uint16_t flags = 0;
    int result = BW_OK;
    if (is_timed_input(input)) {
        const int runs_backwards = monitor->started && input->time_ms - monitor->time_ms > INT32_MAX;
        if (runs_backwards && monitor->refusals < BW_NEW_CLOCK_INPUTS - 1) {
            monitor->refusals++;
            result = BW_ERR_INPUT;
        } else {
            flags = advance(monitor, input, runs_backwards);
        }
    } else if (input->kind >= BW_R_AMPLITUDE && input->kind <= BW_SPO2) {
        show_side_input(monitor, input);
    } else {
        return BW_ERR_INPUT;
    }
    write_output(monitor, flags, output);
    return result;
}

/* Until it has seen a healthy heart or has an alarm to sound, a monitor's silence means nothing.
 * A sleep model judges no rate, so any will do. */
static int is_starting(const bw_monitor *monitor, uint16_t flags) {
    if (monitor->alarm.signal != BW_SIGNAL_STARTING || flags != 0) {
        return 0;
    }
    return watches_bradycardia(monitor) || monitor->alarm.heart.rate_bpm == 0;
}

void bw_monitor_report(const bw_monitor *monitor, bw_report *report) {
    const bw_alarm *alarm = &monitor->alarm;
    const int has_stopped = alarm->asystole == BW_ASYSTOLE_SOUNDING && alarm->returned_intervals == 0;
    const uint8_t loss_reason = monitor->unreadable != BW_REASON_NONE ? monitor->unreadable : alarm->loss_reason;
    report->flags = sounding(monitor);
    report->rate_bpm = has_stopped ? 0u : alarm->heart.rate_bpm;
    report->lowest_bpm = alarm->lowest_bpm;
    report->reason = alarm->reason;
    report->loss_reason = monitor->refusals > 0 ? (uint8_t)BW_REASON_CLOCK : loss_reason;
    report->quality = report->rate_bpm > 0 ? FULL_QUALITY : 0;
    report->starting = is_starting(monitor, report->flags) != 0;
}

void bw_monitor_get_limits(const bw_monitor *monitor, bw_limits *limits) {
    limits->limit_bpm = monitor->alarm.settings.limit_bpm;
    limits->floor_bpm = monitor->alarm.settings.floor_bpm;
    limits->loss_ms = monitor->alarm.settings.loss_ms;
}

int bw_monitor_set_limits(bw_monitor *monitor, const bw_limits *limits) {
    if (!watches_bradycardia(monitor)) {
        return BW_ERR_METHOD;
    }
    if (limits->floor_bpm < BW_MIN_BPM || limits->floor_bpm > limits->limit_bpm ||
        limits->limit_bpm > BW_MAX_BPM || limits->loss_ms < BW_MIN_LOSS_MS ||
        limits->loss_ms > BW_MAX_LOSS_MS) {
        return BW_ERR_INPUT;
    }
    monitor->alarm.settings.floor_bpm = limits->floor_bpm;
    monitor->alarm.settings.loss_ms = limits->loss_ms;
    if (limits->limit_bpm != monitor->alarm.settings.limit_bpm) {
        set_limit(monitor, limits->limit_bpm);
    }
    return BW_OK;
}

int32_t bw_monitor_get_limit(const bw_monitor *monitor, int which) {
    return which == BW_LIMIT_ASYSTOLE_MS ? (int32_t)monitor->alarm.settings.asystole_ms : BW_ERR_INPUT;
}

int bw_monitor_set_limit(bw_monitor *monitor, int which, int32_t value) {
    if (!watches_bradycardia(monitor)) {
        return BW_ERR_METHOD;
    }
    if (which != BW_LIMIT_ASYSTOLE_MS || value < BW_MIN_ASYSTOLE_MS || value > BW_MAX_ASYSTOLE_MS) {
        return BW_ERR_INPUT;
    }
    monitor->alarm.settings.asystole_ms = (uint16_t)value;
    return BW_OK;
}
