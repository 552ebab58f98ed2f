/* What the inputs truly show of the heart, as docs/spec/alarms.md defines it. No duration or count
 * saturates here, and every number is written out, so that a change to the C cannot change this.
 *
 * The truth takes each input in two steps: time passes, and then the input takes effect. Each step
 * is a predicate that fixes every field of the later truth from the earlier one. */
#ifndef TRUTH_H
#define TRUTH_H

#include "bradywatch.h"

/* The history of beats, and what held at its latest interval. */
typedef struct {
    uint16_t interval_ms[24]; /* the latest first */
    int64_t verified_slow;    /* in a row */
    int64_t slow_means, n_healthy;
    int latest_is_slow, mean_is_slow, mean_holds, sustained_holds, are_racing;
} true_beats;

typedef struct {
    int64_t n_low, n_good, length_ms;
    int counts;
} true_low_run;

typedef struct {
    int source; /* BW_BEAT while an interval is open; else BW_RATE, or BW_TICK if all is forgotten */
    int is_void, is_quiet, knows_rate;
    int64_t since_data_ms, since_beat_ms, since_rate_ms, quiet_ms;
    int64_t slow_rates; /* in a row */
    true_beats beats;
    true_low_run run;
    int in_asystole;
    int64_t returned_intervals;
    int64_t interval_ms, pause_ms; /* that the latest input showed, or 0 */
} truth;

/* Before an input, once its time has passed, and after it. No function of the library can write
 * these, so a contract that names them holds for every truth. */
truth before, waited, after;
uint32_t true_elapsed_ms; /* from `before` to `waited` */

/*@ // ---- Units ----

logic boolean is_under(integer bpm, integer ms) = ms * bpm > 60000;
logic boolean rate_is_under(integer bpm, integer ms) = (2 * ms - 1) * bpm > 120000;
predicate mean_is_under(integer bpm, integer sum_ms) = sum_ms * bpm > 12 * 60000;
logic boolean is_pause(integer limit_bpm, integer ms) = ms * limit_bpm >= 200000;

predicate are_valid(bw_settings s) =
    30 <= s.limit_bpm <= 200 && 30 <= s.floor_bpm <= 200 &&
    1000 <= s.loss_ms <= 60000 && 2000 <= s.asystole_ms <= 60000;

// ---- The history of beats. These three are of its latest n intervals. ----

logic integer sum_ms(true_beats b, integer n) = n <= 0 ? 0 : sum_ms(b, n - 1) + b.interval_ms[n - 1];

logic integer n_slow(true_beats b, integer n, integer bpm) =
    n <= 0 ? 0 : n_slow(b, n - 1, bpm) + (is_under(bpm, b.interval_ms[n - 1]) ? 1 : 0);

logic integer n_healthy(true_beats b, integer n, integer bpm) =
    n <= 0 ? 0 : n_healthy(b, n - 1, bpm) +
                 (!is_under(bpm, b.interval_ms[n - 1]) && b.interval_ms[n - 1] >= 171 ? 1 : 0);

predicate is_empty(true_beats b) =
    (\forall integer i; 0 <= i < 24 ==> b.interval_ms[i] == 0) &&
    b.verified_slow == 0 && b.slow_means == 0 && b.n_healthy == 0 &&
    !b.latest_is_slow && !b.mean_is_slow && !b.mean_holds && !b.sustained_holds && !b.are_racing;

predicate adds_interval(true_beats a, true_beats b, bw_settings s, integer ms, integer evidence) =
    b.interval_ms[0] == ms &&
    (\forall integer i; 0 < i < 24 ==> b.interval_ms[i] == a.interval_ms[i - 1]) &&
    b.verified_slow == (evidence == BW_VERIFIED && is_under(s.limit_bpm, ms) ? a.verified_slow + 1 : 0) &&
    b.slow_means == (b.mean_is_slow ? \min(a.slow_means + 1, 48) : \max(a.slow_means - 1, 0)) &&
    b.n_healthy == n_healthy(b, 24, s.limit_bpm) &&
    (b.latest_is_slow <==> is_under(s.limit_bpm, ms)) &&
    (b.mean_is_slow <==> mean_is_under(s.limit_bpm, sum_ms(b, 12))) &&
    (b.mean_holds <==> mean_is_under(s.floor_bpm, sum_ms(b, 12)) && n_slow(b, 12, s.limit_bpm) >= 2) &&
    (b.sustained_holds <==> n_slow(b, 24, s.limit_bpm) >= 20 || b.slow_means >= 36) &&
    (b.are_racing <==> b.interval_ms[7] > 0 && sum_ms(b, 8) < 8 * 171);

// ---- The low run ----

predicate has_no_run(truth t) = t.run.n_low == 0 && t.run.n_good == 0 && !t.run.counts;

predicate shows_low(truth t, bw_settings s) =
    t.source == BW_RATE ? rate_is_under(s.floor_bpm, t.interval_ms) : is_under(s.floor_bpm, t.interval_ms);

predicate adds_low(true_low_run a, truth t) =
    t.run.n_low == a.n_low + 1 && t.run.n_good == 0 &&
    t.run.length_ms == (a.n_low > 0 ? a.length_ms : t.source == BW_RATE ? 0 : t.interval_ms) &&
    (t.run.counts <==> a.n_low > 0 && (t.source == BW_RATE || a.n_good == 0 || t.beats.mean_is_slow));

predicate adds_good(true_low_run a, truth t) =
    t.run.n_good == a.n_good + 1 && t.run.n_low == (t.run.n_good >= 3 ? 0 : a.n_low) &&
    t.run.length_ms == a.length_ms && !t.run.counts;

predicate extends_run(true_low_run a, truth t, bw_settings s) = shows_low(t, s) ? adds_low(a, t) : adds_good(a, t);

// ---- The first step: time passes, or a fault comes. ----

predicate is_forgotten(truth t) =
    t.source == BW_TICK && !t.knows_rate && is_empty(t.beats) && has_no_run(t) && t.returned_intervals == 0;

predicate is_at_start(truth t) =
    is_forgotten(t) && !t.is_void && !t.is_quiet && !t.in_asystole && t.slow_rates == 0 &&
    t.since_data_ms == 0 && t.quiet_ms == 0 && t.run.length_ms == 0 &&
    t.since_beat_ms == 65535 && t.since_rate_ms == 65535; // longer ago than any rule looks back

predicate ages(truth a, truth b, integer ms) =
    b.since_data_ms == a.since_data_ms + ms && b.since_beat_ms == a.since_beat_ms + ms &&
    b.since_rate_ms == a.since_rate_ms + ms && b.quiet_ms == a.quiet_ms + ms &&
    b.run.length_ms == a.run.length_ms + ms && b.is_void == a.is_void && b.in_asystole == a.in_asystole;

predicate forgets(truth a, truth b) = is_forgotten(b) && b.slow_rates == \min(a.slow_rates, 1);

predicate remembers(truth a, truth b, bw_settings s) =
    b.source == a.source && b.knows_rate == a.knows_rate && b.beats == a.beats &&
    b.run.n_low == a.run.n_low && b.run.n_good == a.run.n_good && b.run.counts == a.run.counts &&
    b.returned_intervals == a.returned_intervals &&
    b.slow_rates == (b.since_rate_ms >= s.loss_ms ? \min(a.slow_rates, 1) : a.slow_rates);

logic boolean lacks_data(truth t, bw_settings s) = t.since_data_ms >= s.loss_ms;

predicate waits(truth a, truth b, bw_settings s, integer ms) =
    ages(a, b, ms) && b.is_quiet == a.is_quiet && (lacks_data(b, s) ? forgets(a, b) : remembers(a, b, s));

predicate suffers_fault(truth a, truth b) = ages(a, b, 0) && !b.is_quiet && forgets(a, b);

// ---- The second step: the input takes effect. ----

logic boolean is_open(truth t) = t.source == BW_BEAT;
logic boolean is_rate(bw_input in) = in.kind == BW_RATE && in.value >= 171;
logic boolean is_verified(bw_input in) = in.kind == BW_BEAT && in.value == 1;
logic boolean is_whole(truth t) = is_open(t) && !t.is_void && t.since_beat_ms > 0;
logic boolean closes(truth t, bw_input in) = in.kind == BW_BEAT && is_whole(t);

predicate takes_beat(truth a, truth b, bw_settings s, integer evidence) =
    is_whole(a) ? adds_interval(a.beats, b.beats, s, a.since_beat_ms, evidence) :
    a.is_void ? b.beats == {a.beats \with .verified_slow = (int64_t)0} : b.beats == a.beats;

predicate moves_beats(truth a, truth b, bw_settings s, bw_input in) =
    in.kind == BW_BEAT ? takes_beat(a, b, s, is_verified(in) ? BW_VERIFIED : BW_UNKNOWN) : b.beats == a.beats;

predicate moves_rates(truth a, truth b, bw_settings s, bw_input in) =
    b.since_rate_ms == (is_rate(in) ? 0 : a.since_rate_ms) &&
    b.slow_rates == (!is_rate(in) ? a.slow_rates : rate_is_under(s.limit_bpm, in.value) ? a.slow_rates + 1 : 0);

logic integer quiet_found_ms(truth t, bw_input in) =
    in.kind == BW_QUIET ? in.value : t.is_quiet && in.kind != BW_GAP ? t.quiet_ms : 0;

predicate moves_quiet(truth a, truth b, bw_input in) =
    (b.is_quiet <==> (in.kind == BW_BEAT ? is_verified(in) : in.kind == BW_QUIET || (a.is_quiet && in.kind != BW_GAP))) &&
    b.quiet_ms == (in.kind == BW_BEAT ? 0 : in.kind == BW_QUIET ? in.value : a.quiet_ms) &&
    b.pause_ms == \max(quiet_found_ms(a, in), closes(a, in) && is_verified(in) ? a.since_beat_ms : 0);

predicate moves_intervals(truth a, truth b, bw_input in) =
    b.interval_ms == (closes(a, in) ? a.since_beat_ms : is_rate(in) && !is_open(a) ? in.value : 0) &&
    b.source == (in.kind == BW_BEAT ? BW_BEAT : b.interval_ms > 0 ? BW_RATE : a.source) &&
    b.since_beat_ms == (in.kind == BW_BEAT ? 0 : a.since_beat_ms) &&
    (b.is_void <==> in.kind == BW_GAP || (a.is_void && in.kind != BW_BEAT)) &&
    (b.knows_rate <==> a.knows_rate || b.interval_ms > 0);

predicate moves_heart(truth a, truth b, bw_settings s, bw_input in) =
    moves_intervals(a, b, in) && moves_quiet(a, b, in) && moves_beats(a, b, s, in) && moves_rates(a, b, s, in) &&
    (b.interval_ms > 0 ? extends_run(a.run, b, s) : b.run == a.run);

predicate moves_asystole(truth a, truth b, bw_settings s) =
    b.returned_intervals == (b.pause_ms >= s.asystole_ms ? 0 :
                             is_open(b) && b.interval_ms >= 171 ? a.returned_intervals + 1 : a.returned_intervals) &&
    (b.in_asystole <==> b.pause_ms >= s.asystole_ms || (a.in_asystole && b.returned_intervals < 3));

// Whether the signal is lost is the one thing that the truth takes from the monitor.
predicate moves_data(truth a, truth b, bw_input in, boolean is_lost) =
    b.since_data_ms == (b.interval_ms > 0 || (in.kind == BW_BEAT && (!is_open(a) || is_lost)) ? 0 : a.since_data_ms);

// ---- The rules ----

logic integer open_ms(truth t) = is_open(t) ? t.since_beat_ms : 0;
logic boolean open_is_verified(truth t) = !t.is_void && t.is_quiet && t.quiet_ms >= t.since_beat_ms;

logic boolean monitor_holds(truth t) = t.slow_rates >= 2;
logic boolean pause_holds(truth t, bw_settings s) = is_pause(s.limit_bpm, t.pause_ms);

logic boolean verified_holds(truth t, bw_settings s) =
    t.beats.verified_slow >= 2 ||
    (t.beats.verified_slow == 1 && open_is_verified(t) && is_under(s.limit_bpm, open_ms(t)));

logic boolean floor_holds(truth t) =
    (t.run.counts && t.run.length_ms >= 8000) || (!t.is_void && t.beats.interval_ms[0] + open_ms(t) >= 8000);

logic integer rule_of_history(true_beats b) =
    b.mean_holds ? BW_REASON_MEAN : b.sustained_holds ? BW_REASON_SUSTAINED : BW_REASON_NONE;

logic integer rule_of_rates(truth t, bw_settings s) =
    monitor_holds(t) ? BW_REASON_MONITOR :
    pause_holds(t, s) ? BW_REASON_PAUSE :
    verified_holds(t, s) ? BW_REASON_VERIFIED :
    floor_holds(t) ? BW_REASON_FLOOR : rule_of_history(t.beats);

logic integer first_rule(truth t, bw_settings s) = t.in_asystole ? BW_REASON_ASYSTOLE : rule_of_rates(t, s);

// ---- What an alarm needs in order to end ----

logic boolean stay_slow(true_beats b) = b.verified_slow >= 2 || ((b.mean_holds || b.sustained_holds) && b.latest_is_slow);

logic boolean has_recovered(truth t) = t.knows_rate && !stay_slow(t.beats) && t.run.n_low < 2 && !monitor_holds(t);

logic boolean is_calm(truth t, bw_settings s) = has_recovered(t) && !t.in_asystole && !pause_holds(t, s);

logic boolean is_clear(truth t, bw_settings s) =
    !t.beats.mean_is_slow && t.run.n_low == 0 && !is_under(s.floor_bpm, open_ms(t));

predicate may_restore(truth t) =
    t.interval_ms >= 171 &&
    (t.source == BW_RATE ? t.since_beat_ms >= 60000 :
     t.since_rate_ms >= 60000 || t.beats.n_healthy >= 3 ||
     t.beats.mean_holds || t.beats.sustained_holds || t.beats.verified_slow >= 2);

predicate has_been_healthy(truth t) = t.source == BW_RATE ? t.slow_rates == 0 : t.beats.n_healthy > 0;
*/

#endif
