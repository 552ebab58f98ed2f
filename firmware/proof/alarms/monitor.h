/* The contracts of bw_monitor.c, for a model of bradycardia. */
#include "agreement.h"
#include "bw_detector.h"
#include "bw_monitor.h"

/*@
predicate watches_heart(bw_model model) = model.detector->alarm == BW_BRADYCARDIA;

logic boolean is_timed(bw_input in) =
    in.kind == BW_TICK || in.kind == BW_BEAT || in.kind == BW_GAP || in.kind == BW_QUIET ||
    (in.kind == BW_RATE && in.value > 0);

logic integer ms_until(bw_monitor m, bw_input in) = m.started ? (uint32_t)(in.time_ms - m.time_ms) : 0;
logic boolean is_backwards(bw_monitor m, bw_input in) = ms_until(m, in) > INT32_MAX;
logic boolean is_taken(bw_monitor m, bw_input in) = is_timed(in) && (!is_backwards(m, in) || m.refusals >= 9);
logic boolean has_output(bw_input in) = is_timed(in) || BW_R_AMPLITUDE <= in.kind <= BW_SPO2;

// The state of the signal-loss alarm once the time has passed.
logic integer signal_on_arrival(bw_alarm a, boolean is_new_clock) =
    is_new_clock || lacks_data(waited, a.settings) ? BW_SIGNAL_LOST : a.signal;

logic boolean loses_signal(bw_alarm a, boolean is_new_clock) = signal_on_arrival(a, is_new_clock) != a.signal;

// The output of this input shows a loss, whatever the state afterwards.
logic boolean shows_brief_loss(bw_monitor m, bw_input in) =
    is_timed(in) && (!is_taken(m, in) || loses_signal(m.alarm, is_backwards(m, in)));

// `waited` and `after` are the truths that follow from `before` with this input.
predicate truth_follows(bw_alarm a, bw_input in, boolean is_new_clock) =
    (is_new_clock ? suffers_fault(before, waited) : waits(before, waited, a.settings, true_elapsed_ms)) &&
    moves_heart(waited, after, a.settings, in) && moves_asystole(waited, after, a.settings) &&
    moves_data(waited, after, in, signal_on_arrival(a, is_new_clock) == BW_SIGNAL_LOST);

predicate advances(bw_alarm a, bw_alarm b, boolean is_new_clock, integer score) =
    agrees(b, after) && moves_signal(signal_on_arrival(a, is_new_clock), b.signal, after) &&
    decides(b, after, is_sounding(a), score > 0,
            is_calming(a) && waited.source != BW_TICK ? a.in_state_ms + true_elapsed_ms : 0);
*/

#define DETECTOR(monitor) (monitor).score, (monitor).state, (monitor).unreadable
#define ALL_BUT_SETTINGS(alarm) LOSS(alarm), DECISION(alarm), (alarm).asystole, (alarm).heart

/*@ assigns \nothing;
    ensures \result != 0 <==> watches_heart(monitor->model); */
static int watches_bradycardia(const bw_monitor *monitor);

/*@ assigns DETECTOR(*monitor); */
static void reset_detector(bw_monitor *monitor);

/*@ assigns DETECTOR(*monitor); */
static int step_detector(bw_monitor *monitor, const bw_detector_input *given);

/*@ assigns DETECTOR(*monitor), monitor->scale_q16, monitor->alarm.settings.limit_bpm;
    ensures monitor->alarm.settings.limit_bpm == limit_bpm; */
static void set_limit(bw_monitor *monitor, uint16_t limit_bpm);

/*@ assigns DETECTOR(*monitor); */
static void reset_after_loss(bw_monitor *monitor);

/*@ requires agrees(monitor->alarm, before) && suffers_fault(before, waited);
    assigns DETECTOR(*monitor), LOSS(monitor->alarm), monitor->alarm.heart.is_quiet;
    ensures agrees(monitor->alarm, waited) && loses_rhythm(\old(monitor->alarm), monitor->alarm); */
void bw_monitor_lose_signal(bw_monitor *monitor, uint8_t reason);

/*@ assigns \nothing; */
static int32_t scaled(const bw_monitor *monitor, uint16_t interval_ms);

/*@ assigns DETECTOR(*monitor); */
static int show_to_detector(bw_monitor *monitor, uint16_t kind, const bw_news *news);

/*@ assigns DETECTOR(*monitor); */
static void show_side_input(bw_monitor *monitor, const bw_input *input);

/*@ assigns \nothing;
    ensures bits: (\result & BW_BRADYCARDIA) == 0 && (\result & BW_ASYSTOLE) == 0 &&
        (lost_signal ==> (\result & BW_SIGNAL_LOSS) != 0); */
static uint16_t flags_of_input(int lost_signal, int is_scored);

/*@ requires watches_heart(monitor->model) && agrees(monitor->alarm, before) && true_elapsed_ms == ms_until(*monitor, *input);
    requires truth_follows(monitor->alarm, *input, is_new_clock != 0);
    assigns DETECTOR(*monitor), ALL_BUT_SETTINGS(monitor->alarm), monitor->started, monitor->refusals, monitor->time_ms;
    ensures alarms: advances(\old(monitor->alarm), monitor->alarm, is_new_clock != 0, monitor->score);
    ensures clock: monitor->started == 1 && monitor->refusals == 0 && monitor->time_ms == input->time_ms;
    ensures flags: (\result & BW_BRADYCARDIA) == 0 && (\result & BW_ASYSTOLE) == 0 &&
        (\old(loses_signal(monitor->alarm, is_new_clock != 0)) ==> (\result & BW_SIGNAL_LOSS) != 0); */
static uint16_t advance(bw_monitor *monitor, const bw_input *input, int is_new_clock);

/*@ assigns \nothing;
    ensures bits: SHOWS(\result, monitor->alarm) && (monitor->refusals > 0 ==> (\result & BW_SIGNAL_LOSS) != 0); */
static uint16_t sounding(const bw_monitor *monitor);

/*@ assigns *output;
    ensures bits: output->score == monitor->score && (input_flags == 0 ==> SHOWS(output->flags, monitor->alarm)) &&
        ((input_flags & BW_BRADYCARDIA) == 0 && (input_flags & BW_ASYSTOLE) == 0 ==> SHOWS(output->flags, monitor->alarm)) &&
        (monitor->refusals > 0 || (input_flags & BW_SIGNAL_LOSS) != 0 ==> (output->flags & BW_SIGNAL_LOSS) != 0); */
static void write_output(const bw_monitor *monitor, uint16_t input_flags, bw_output *output);

/*@ assigns \nothing;
    ensures \result != 0 <==> is_timed(*input); */
static int is_timed_input(const bw_input *input);

/*@ requires watches_heart(monitor->model) && agrees(monitor->alarm, before) && true_elapsed_ms == ms_until(*monitor, *input);
    requires is_taken(*monitor, *input) ==> truth_follows(monitor->alarm, *input, is_backwards(*monitor, *input));
    assigns DETECTOR(*monitor), ALL_BUT_SETTINGS(monitor->alarm), monitor->started, monitor->refusals, monitor->time_ms;
    assigns *output;
    ensures taken: \old(is_taken(*monitor, *input)) ==>
        advances(\old(monitor->alarm), monitor->alarm, \old(is_backwards(*monitor, *input)), output->score) &&
        monitor->started && monitor->time_ms == input->time_ms;
    ensures not_taken: !\old(is_taken(*monitor, *input)) ==>
        monitor->alarm == \old(monitor->alarm) && monitor->started == \old(monitor->started) &&
        monitor->time_ms == \old(monitor->time_ms);
    ensures flags: has_output(*input) ==> SHOWS(output->flags, monitor->alarm) &&
        (\old(shows_brief_loss(*monitor, *input)) ==> (output->flags & BW_SIGNAL_LOSS) != 0); */
int bw_monitor_push(bw_monitor *monitor, const bw_input *input, bw_output *output);

/*@ assigns \nothing; */
static inline uint32_t bw_model_header_words(const bw_word *words);

/*@ assigns \nothing; */
static uint16_t setting(const bw_word *words, uint32_t index, uint16_t otherwise);

/*@ assigns *monitor;
    ensures \result == BW_OK ==> is_started(monitor->alarm) && monitor->model.detector == model->detector; */
int bw_monitor_init(bw_monitor *monitor, const bw_model *model, int32_t *work, size_t work_words);

/*@ requires are_valid(monitor->alarm.settings);
    assigns DETECTOR(*monitor), monitor->scale_q16,
        monitor->alarm.settings.limit_bpm, monitor->alarm.settings.floor_bpm, monitor->alarm.settings.loss_ms;
    ensures are_valid(monitor->alarm.settings); */
int bw_monitor_set_limits(bw_monitor *monitor, const bw_limits *limits);

/*@ requires are_valid(monitor->alarm.settings);
    assigns monitor->alarm.settings.asystole_ms;
    ensures are_valid(monitor->alarm.settings); */
int bw_monitor_set_limit(bw_monitor *monitor, int which, int32_t value);
