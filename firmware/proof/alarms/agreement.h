/* How a monitor's state stands for the truth. Every call keeps this so, which is what carries the
 * proof from one input to the next. */
#ifndef AGREEMENT_H
#define AGREEMENT_H

#include "bw_alarm.h"
#include "truth.h"

/*@
logic integer saturated(integer ms) = \min(ms, 65535);

predicate keeps_intervals(bw_beats b, true_beats t) =
    \forall integer i; 0 <= i < 24 ==> b.interval_ms[i] == t.interval_ms[i];

predicate beats_agree(bw_beats b, true_beats t) =
    keeps_intervals(b, t) && b.rule == rule_of_history(t) && b.n_healthy == t.n_healthy &&
    b.verified_slow == \min(t.verified_slow, 2) && b.slow_means == t.slow_means && t.slow_means <= 48 &&
    (b.latest_is_slow <==> t.latest_is_slow) && (b.mean_is_slow <==> t.mean_is_slow) &&
    (b.are_racing <==> t.are_racing);

predicate run_agrees(bw_low_run r, true_low_run t) =
    r.n_low == \min(t.n_low, 2) && r.n_good == \min(t.n_good, 2) && (r.counts <==> t.counts) &&
    r.length_ms == saturated(t.length_ms);

predicate clocks_agree(bw_heart h, truth t) =
    h.since_beat_ms == saturated(t.since_beat_ms) && h.since_rate_ms == saturated(t.since_rate_ms) &&
    h.quiet_ms == saturated(t.quiet_ms) && (h.is_quiet <==> t.is_quiet) && (h.is_void <==> t.is_void);

// All but since_data_ms, which the signal-loss alarm also moves.
predicate heart_agrees(bw_heart h, truth t) =
    beats_agree(h.beats, t.beats) && run_agrees(h.low_run, t.run) && clocks_agree(h, t) &&
    h.rates.n_slow == \min(t.slow_rates, 2) && h.beats_lead == 1 && (h.rate_bpm > 0 ==> t.knows_rate) &&
    h.source == t.source && (h.beats.has_beat <==> is_open(t)) &&
    (is_open(t) ? t.since_beat_ms < 60000 : is_empty(t.beats) && (t.source == BW_RATE || t.source == BW_TICK));

logic boolean is_lost(bw_alarm a) = a.signal == BW_SIGNAL_LOST;
logic boolean is_calming(bw_alarm a) = a.bradycardia == BW_BRADYCARDIA_CALMING;
logic boolean is_sounding(bw_alarm a) = a.bradycardia == BW_BRADYCARDIA_SOUNDING || is_calming(a);

predicate signal_agrees(bw_heart h, integer signal, truth t) =
    heart_agrees(h, t) && h.since_data_ms == saturated(t.since_data_ms) &&
    (is_open(t) ==> t.since_beat_ms <= t.since_data_ms) &&
    (t.source == BW_TICK ==> !t.knows_rate && has_no_run(t) && t.slow_rates <= 1) &&
    (t.beats.are_racing ==> signal == BW_SIGNAL_LOST);

predicate asystole_agrees(integer asystole, integer returned_intervals, truth t) =
    (asystole == BW_ASYSTOLE_SOUNDING <==> t.in_asystole) &&
    (t.in_asystole ==> returned_intervals == t.returned_intervals < 3) &&
    (t.source == BW_TICK ==> t.returned_intervals == 0);

predicate agrees(bw_alarm a, truth t) =
    are_valid(a.settings) && signal_agrees(a.heart, a.signal, t) &&
    asystole_agrees(a.asystole, a.returned_intervals, t) &&
    (t.in_asystole ==> is_sounding(a)) && (is_calming(a) ==> t.source != BW_TICK);

predicate reports(bw_news news, truth t) = news.interval_ms == t.interval_ms && news.pause_ms == saturated(t.pause_ms);
*/

#endif
