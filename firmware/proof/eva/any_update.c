/* For Frama-C's Eva: a watch, given any updates at any times for any length of time. The monitor and
 * the front end have analyses of their own, so here they are replaced by the worst that they may do.
 * SHRINK is 1, or 2 to show that the analysis notices a block that is shorter than its count. */
#include "__fc_builtin.h"
#include "bw_detector.h"
#include "bw_qrs.h"
#include "bw_watch.h"

/* Longer than the buffer of narrowed samples. A longer block only repeats what this one does. */
#define BLOCK 10

static bw_watch watch;
static bw_ecg ecg;
static bw_detector detector;

#define MAKE_UNKNOWN(object) Frama_C_make_unknown((char *)&(object), sizeof(object))

static int any_int(void) { return Frama_C_interval(INT32_MIN, INT32_MAX); }
static uint32_t any_unsigned(void) { return Frama_C_unsigned_int_interval(0, UINT32_MAX); }

/* ---- The monitor ---- */

static void change_monitor(bw_monitor *monitor) {
    MAKE_UNKNOWN(monitor->alarm);
    MAKE_UNKNOWN(monitor->time_ms);
}

int bw_monitor_init(bw_monitor *monitor, const bw_model *model, int32_t *work, size_t work_words) {
    if (any_int()) {
        return BW_ERR_MODEL;
    }
    monitor->model.detector = &detector;
    change_monitor(monitor);
    return BW_OK;
}

int bw_monitor_push(bw_monitor *monitor, const bw_input *input, bw_output *output) {
    change_monitor(monitor);
    MAKE_UNKNOWN(*output);
    return any_int();
}

void bw_monitor_lose_signal(bw_monitor *monitor, uint8_t reason) { change_monitor(monitor); }

void bw_monitor_report(const bw_monitor *monitor, bw_report *report) { MAKE_UNKNOWN(*report); }

/* ---- The front end ---- */

static void make_due(bw_ecg *front_end, bw_ecg_inputs *due) {
    MAKE_UNKNOWN(front_end->time_ms);
    MAKE_UNKNOWN(*due);
    due->count = Frama_C_interval(0, BW_ECG_MAX_INPUTS);
}

int bw_ecg_init(bw_ecg *front_end, uint32_t rate_hz, int subject) { return any_int(); }

int bw_ecg_init_beats(bw_ecg *front_end, uint32_t rate_hz, int subject) { return any_int(); }

/* It may read any of the samples. Eva follows each number that it may take on a path of its own. */
size_t bw_ecg_push_block(bw_ecg *front_end, const int16_t *samples, size_t count, bw_ecg_inputs *due) {
    make_due(front_end, due);
    if (samples == NULL) {
        return any_unsigned();
    }
    volatile int16_t sample = samples[Frama_C_unsigned_int_interval(0, count - 1u)];
    size_t taken = Frama_C_unsigned_int_interval(0, count);
    /*@ split taken; */
    return taken;
}

uint32_t bw_ecg_wait(bw_ecg *front_end, uint32_t elapsed_ms, bw_ecg_inputs *due) {
    make_due(front_end, due);
    return any_unsigned();
}

int bw_ecg_quality(const bw_ecg *front_end) { return Frama_C_interval(0, 100); }

void bw_qrs_blind(bw_ecg *front_end) { MAKE_UNKNOWN(front_end->time_ms); }

/* ---- The caller ---- */

static void observe(void *context, const bw_input *input, const bw_output *output) {}

static void update_anyhow(void) {
    int16_t samples[BLOCK / SHRINK];
    int32_t samples32[BLOCK];
    uint16_t rr_ms[BLOCK];
    bw_data data;

    MAKE_UNKNOWN(samples);
    MAKE_UNKNOWN(samples32);
    MAKE_UNKNOWN(rr_ms);
    MAKE_UNKNOWN(data);
    data.n_rr = Frama_C_unsigned_int_interval(0, BLOCK);
    data.rr_ms = Frama_C_nondet_ptr(rr_ms, NULL);
    data.n_samples = Frama_C_unsigned_int_interval(0, BLOCK);
    /*@ split data.n_samples; */
    data.samples = any_int() ? samples : NULL;
    data.samples32 = any_int() ? samples32 : NULL;
    (void)bw_watch_update(&watch, any_unsigned(), &data);
}

/* Adds states to the first, so the proof still covers it, and need not find them step by step. */
static void widen(void) {
    bw_pace *pace = &watch.channel.pace;

    MAKE_UNKNOWN(watch.has_time);
    MAKE_UNKNOWN(watch.lead_off);
    MAKE_UNKNOWN(watch.fault);
    MAKE_UNKNOWN(watch.report);
    MAKE_UNKNOWN(watch.now_ms);
    MAKE_UNKNOWN(watch.beat_clock);
    MAKE_UNKNOWN(watch.channel.waited_ms);
    MAKE_UNKNOWN(watch.channel.wrapped_ms);
    MAKE_UNKNOWN(watch.channel.last_sample);
    MAKE_UNKNOWN(watch.channel.origin_ms);
    MAKE_UNKNOWN(watch.channel.range);
    MAKE_UNKNOWN(watch.channel.repeats);
    MAKE_UNKNOWN(*pace);
    pace->behind_q5 = pace->behind_then_q5 = Frama_C_interval(0, 32 * BW_LONGEST_SILENCE_MS);
}

/* Returns at any time, so that the watch may go on to an ECG. */
static void update_for_ever(void) {
    widen();
    if (any_int()) {
        bw_watch_observe(&watch, observe, NULL);
    }
    while (any_int()) {
        if (any_int()) {
            update_anyhow();
        } else {
            (void)bw_watch_update(&watch, any_unsigned(), NULL);
        }
    }
}

int main(void) {
    MAKE_UNKNOWN(ecg);
    MAKE_UNKNOWN(detector);
    if (any_int()) {
        (void)bw_watch_init_small(&watch, NULL, NULL, 0, &ecg, any_unsigned(), any_int());
    } else {
        (void)bw_watch_init(&watch, NULL, NULL, 0);
        update_for_ever();
        (void)bw_watch_use_ecg(&watch, &ecg, any_unsigned(), any_int());
    }
    update_for_ever();
}
