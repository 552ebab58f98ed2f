/* The loops of the cffi binding, which run a monitor over whole arrays. */
#include "bradywatch_signals.h"
#include "bw_alarm.h"
#include "bw_detector.h"

/* Returns how many inputs were taken before one was refused. `reports` may be NULL. */
static size_t push_all(bw_monitor *monitor, const bw_input *inputs, bw_output *outputs,
                       bw_report *reports, size_t count) {
    int (*const push)(bw_monitor *, const bw_input *, bw_output *) =
        bw_signals_channels(monitor) > 0 ? bw_signals_take : bw_monitor_push;
    size_t i = 0;
    for (; i < count && push(monitor, inputs + i, outputs + i) == BW_OK; i++) {
        if (reports) {
            bw_monitor_report(monitor, reports + i);
        }
    }
    return i;
}

/* A detector that repeats a score which was computed on the desktop. `score` is its work area. */
typedef struct {
    int32_t score;
    bw_monitor monitor;
} replay;

static int32_t replay_work_words(const bw_word *tables, uint32_t n_words) {
    (void)tables, (void)n_words;
    return 1;
}

static void replay_reset(const bw_word *tables, int32_t *work) { (void)tables, (void)work; }

static int replay_step(const bw_word *tables, int32_t *work, const bw_detector_input *observed,
                       int32_t *score, uint16_t *state) {
    const replay *given = (const replay *)work;
    (void)tables, (void)observed, (void)state;
    if (given->monitor.alarm.signal == BW_SIGNAL_LOST) {
        return 0;
    }
    *score = given->score;
    return 1;
}

/* As push_all, for a model of method 0 whose detector gives `scores`, one for each input. */
static size_t push_scored(const int32_t *words, uint32_t n_words, const bw_input *inputs,
                          const int32_t *scores, bw_output *outputs, bw_report *reports,
                          size_t count) {
    static const bw_detector detector = {
        .method = 0,
        .input = BW_TAKES_INTERVALS,
        .alarm = BW_BRADYCARDIA,
        .side_inputs = 0,
        .work_words = replay_work_words,
        .reset = replay_reset,
        .step = replay_step,
    };
    const bw_model model = {.words = words, .n_words = n_words, .detector = &detector};
    replay given;
    size_t i = 0;
    if (bw_monitor_init(&given.monitor, &model, &given.score, 1) == BW_OK) {
        for (; i < count; i++) {
            given.score = scores[i];
            if (push_all(&given.monitor, inputs + i, outputs + i, reports + i, 1) == 0) {
                break;
            }
        }
    }
    return i;
}
