/* The promises of docs/alarms.md. A monitor is given any inputs, faults and limits, in any order and
 * for any length of time, and each `check` holds every time that it is reached.
 *
 * A `contradiction` is a control that must not be provable: otherwise, what leads to it cannot happen. */
#include "library.c"

/* Two more clocks of the true history, which no rule keeps. */
typedef struct {
    int64_t low_ms, n_low; /* since the last beat that closed no low interval; the intervals since then */
    int is_calm;
    int64_t calm_ms; /* for how long every input has found the heart calm */
} true_spells;

static true_spells spells;

/*@
predicate extends_low_spell(true_spells a, true_spells b, bw_settings s, bw_input in) =
    is_open(waited) && (in.kind == BW_BEAT ==> is_under(s.floor_bpm, after.interval_ms)) ?
        b.low_ms == a.low_ms + true_elapsed_ms && b.n_low == (in.kind == BW_BEAT ? a.n_low + 1 : a.n_low) :
        b.low_ms == 0 && b.n_low == 0;

predicate extends_calm_spell(true_spells a, true_spells b, bw_alarm alarm, integer score) =
    (b.is_calm <==> is_calm(after, alarm.settings) && score <= 0 && !is_lost(alarm)) &&
    b.calm_ms == (a.is_calm && b.is_calm && waited.source != BW_TICK ? a.calm_ms + true_elapsed_ms : 0);

// Why the floor rule, which knows nothing of the spell, holds once that is 8 s long.
predicate run_covers_spell(truth t, true_spells s) = is_open(t) ==>
    s.n_low >= 0 && (t.run.n_low > 0 ==> t.run.length_ms >= t.since_beat_ms) &&
    (s.n_low == 0 ==> s.low_ms == t.since_beat_ms) &&
    (s.n_low == 1 ==> s.low_ms == t.beats.interval_ms[0] + t.since_beat_ms) &&
    (s.n_low >= 1 ==> t.run.n_low > 0 && t.run.n_good == 0 && t.run.length_ms >= s.low_ms) &&
    (s.n_low >= 2 ==> t.run.counts);

predicate calm_is_true(bw_alarm a, true_spells s) =
    s.calm_ms >= 0 && (is_calming(a) ==> s.is_calm && a.in_state_ms <= s.calm_ms);
*/

#define INVARIANT(monitor) \
    watches_heart((monitor).model) && agrees((monitor).alarm, after) && \
    run_covers_spell(after, spells) && calm_is_true((monitor).alarm, spells)

/* ---- The world. These have no bodies: their contracts say what can happen, and what is then true. ---- */

/*@ assigns \nothing; */
int32_t any_number(void);

/*@ assigns \nothing; */
bw_input any_input(void);

/*@ assigns \nothing; */
bw_limits any_limits(void);

/* With a tick every 100 ms, any moment lies at most this long after an input. */
/*@ assigns \nothing;
    ensures 0 <= \result <= 100; */
int any_wait_ms(void);

/*@ assigns after;
    ensures is_at_start(after); */
void truth_starts(void);

/*@ assigns waited;
    ensures suffers_fault(before, waited); */
void truth_takes_fault(void);

/*@ assigns waited, after, true_elapsed_ms;
    ensures true_elapsed_ms == ms_until(*monitor, *input);
    ensures is_taken(*monitor, *input) ?
        truth_follows(monitor->alarm, *input, is_backwards(*monitor, *input)) : after == before; */
void truth_takes_input(const bw_monitor *monitor, const bw_input *input);

/*@ assigns spells;
    ensures extends_low_spell(\old(spells), spells, monitor->alarm.settings, *input);
    ensures extends_calm_spell(\old(spells), spells, monitor->alarm, output->score); */
void spells_take_input(const bw_monitor *monitor, const bw_input *input, const bw_output *output);

/* ---- The promises ---- */

#define SOUNDS(flag) ((output.flags & (flag)) != 0)

/*@ requires INVARIANT(*monitor) && is_taken(*monitor, input);
    assigns *monitor, before, waited, after, true_elapsed_ms, spells;
    ensures INVARIANT(*monitor); */
static void push_in_order(bw_monitor *monitor, bw_input input) {
    const bw_alarm earlier = monitor->alarm;
    const bw_settings limits = earlier.settings;
    bw_output output;

    before = after;
    truth_takes_input(monitor, &input);
    (void)bw_monitor_push(monitor, &input, &output);
    spells_take_input(monitor, &input, &output);
    const int wait_ms = any_wait_ms();

    /*@ assert run_covers_spell(after, spells); */

    /* Every rule sounds when it holds. */
    /*@ check verified: verified_holds(after, limits) ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check pause: pause_holds(after, limits) ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check monitor: monitor_holds(after) ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check mean: after.beats.mean_holds ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check sustained: after.beats.sustained_holds ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check floor: floor_holds(after) ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check asystole: after.in_asystole <==> SOUNDS(BW_ASYSTOLE); */
    /*@ check asystole_is_bradycardia: SOUNDS(BW_ASYSTOLE) ==> SOUNDS(BW_BRADYCARDIA); */
    /*@ check racing: after.beats.are_racing ==> SOUNDS(BW_SIGNAL_LOSS); */
    /*@ check forgetting_sounds: before.source != BW_TICK && waited.source == BW_TICK ==>
            SOUNDS(BW_SIGNAL_LOSS) || is_lost(earlier); */

    /* The bounds in time, at any moment before the next input. */
    /*@ check loss_in_time: after.since_data_ms + wait_ms >= limits.loss_ms + 100 ==> SOUNDS(BW_SIGNAL_LOSS); */
    /*@ check pause_in_time: after.is_quiet && is_pause(limits.limit_bpm, after.quiet_ms + wait_ms - 100) ==>
            SOUNDS(BW_BRADYCARDIA); */
    /*@ check asystole_in_time: after.is_quiet && after.quiet_ms + wait_ms >= limits.asystole_ms + 100 ==>
            SOUNDS(BW_ASYSTOLE); */
    /*@ check low_heart_in_time: is_open(after) && !after.is_void && spells.low_ms + wait_ms >= 8100 ==>
            SOUNDS(BW_BRADYCARDIA); */

    /* An alarm ends only once the heart has been seen again. */
    /*@ check bradycardia_ends: is_sounding(earlier) && !SOUNDS(BW_BRADYCARDIA) ==>
            spells.is_calm && spells.calm_ms >= limits.release_ms && is_clear(after, limits) &&
            first_rule(after, limits) == BW_REASON_NONE && after.since_data_ms < limits.loss_ms; */
    /*@ check asystole_ends: before.in_asystole && !SOUNDS(BW_ASYSTOLE) ==>
            input.kind == BW_BEAT && after.interval_ms >= 171 && after.returned_intervals == 3; */
    /*@ check loss_ends: is_lost(earlier) && !SOUNDS(BW_SIGNAL_LOSS) ==> may_restore(after); */
    /*@ check start_ends: earlier.signal == BW_SIGNAL_STARTING && monitor->alarm.signal == BW_SIGNAL_SOUND ==>
            SOUNDS(BW_SIGNAL_LOSS) || (after.interval_ms >= 171 && has_been_healthy(after)); */

    /* The bradycardia alarm starts only for a rule or a vote, and names the first rule that holds. */
    /*@ check reason: !is_sounding(earlier) && SOUNDS(BW_BRADYCARDIA) ==>
            (first_rule(after, limits) == BW_REASON_NONE ? output.score > 0 :
                                                           monitor->alarm.reason == first_rule(after, limits)); */
    /*@ check contradiction: \false; */
}

/* A side input, an input that runs backwards, or one of no known kind. */
/*@ requires INVARIANT(*monitor) && !is_taken(*monitor, input);
    assigns *monitor, before, waited, after, true_elapsed_ms;
    ensures INVARIANT(*monitor); */
static void push_out_of_order(bw_monitor *monitor, bw_input input) {
    const bw_alarm earlier = monitor->alarm;
    bw_output output;

    before = after;
    truth_takes_input(monitor, &input);
    (void)bw_monitor_push(monitor, &input, &output);
    /*@ check changes_nothing: monitor->alarm == earlier; */
    /*@ check silences_nothing: has_output(input) ==>
            (is_sounding(earlier) ==> SOUNDS(BW_BRADYCARDIA)) && (before.in_asystole ==> SOUNDS(BW_ASYSTOLE)) &&
            (is_lost(earlier) ==> SOUNDS(BW_SIGNAL_LOSS)); */
    /*@ check backwards: is_timed(input) ==> SOUNDS(BW_SIGNAL_LOSS); */
    /*@ check contradiction: \false; */
}

/*@ requires INVARIANT(*monitor);
    assigns *monitor, before, waited, after, spells.is_calm;
    ensures INVARIANT(*monitor);
    ensures fault_sounds: is_lost(monitor->alarm);
    ensures fault_ends_nothing: is_sounding(monitor->alarm) == \old(is_sounding(monitor->alarm)) &&
        monitor->alarm.asystole == \old(monitor->alarm.asystole); */
static void suffer_fault(bw_monitor *monitor) {
    before = after;
    truth_takes_fault();
    bw_monitor_lose_signal(monitor, (uint8_t)any_number());
    after = waited;
    spells.is_calm = 0;
    /*@ check contradiction: \false; */
}

/*@ requires INVARIANT(*monitor);
    assigns *monitor;
    ensures INVARIANT(*monitor);
    ensures limits_end_nothing: monitor->alarm == {\old(monitor->alarm) \with .settings = monitor->alarm.settings}; */
static void change_limits(bw_monitor *monitor) {
    const bw_limits limits = any_limits();
    (void)bw_monitor_set_limits(monitor, &limits);
    (void)bw_monitor_set_limit(monitor, any_number(), any_number());
}

/*@ assigns \nothing;
    ensures \result != 0 <==> is_taken(*monitor, input); */
int will_be_taken(const bw_monitor *monitor, bw_input input);

/*@ assigns \nothing;
    ensures \result != 0 <==> watches_heart(monitor->model) && are_valid(monitor->alarm.settings); */
int is_for_bradycardia_with_valid_limits(const bw_monitor *monitor);

/*@ assigns *monitor, before, waited, after, true_elapsed_ms, spells; */
void monitor_for_ever(bw_monitor *monitor, const bw_model *model, int32_t *work, size_t work_words) {
    if (bw_monitor_init(monitor, model, work, work_words) != BW_OK || !is_for_bradycardia_with_valid_limits(monitor)) {
        return;
    }
    truth_starts();
    spells.calm_ms = 0;
    /*@ loop invariant INVARIANT(*monitor);
        loop assigns *monitor, before, waited, after, true_elapsed_ms, spells; */
    for (;;) {
        const bw_input input = any_input();
        /*@ check contradiction: \false; */
        if (any_number()) {
            suffer_fault(monitor);
        } else if (any_number()) {
            change_limits(monitor);
        } else if (will_be_taken(monitor, input)) {
            push_in_order(monitor, input);
        } else {
            push_out_of_order(monitor, input);
        }
    }
}
