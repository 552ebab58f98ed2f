/* The contracts of bw_rules.c. */
#include "agreement.h"

/*@
predicate is_shifted_above(bw_beats a, bw_beats b, integer slot) =
    (\forall integer i; slot < i < 24 ==> b.interval_ms[i] == a.interval_ms[i - 1]) &&
    (\forall integer i; 0 <= i <= slot ==> b.interval_ms[i] == a.interval_ms[i]);

predicate tallies(bw_tally t, integer n, integer bpm) =
    t.sum_ms == sum_ms(after.beats, n) <= 65535 * n &&
    t.n_slow == n_slow(after.beats, n, bpm) <= n && t.n_healthy == n_healthy(after.beats, n, bpm) <= n;
*/

/*@ requires count <= 2;
    assigns \nothing;
    ensures \result == (goes_on ? \min(count + 1, 2) : 0); */
static uint8_t count_in_a_row(uint8_t count, int goes_on);

/*@ requires 0 <= first <= end <= 24 && keeps_intervals(*beats, after.beats) && tallies(*so_far, first, limit_bpm);
    assigns *so_far;
    ensures tallies(*so_far, end, limit_bpm); */
static void add_to_tally(bw_tally *so_far, const bw_beats *beats, int first, int end, uint16_t limit_bpm);

/*@ requires beats->slow_means <= 48;
    assigns beats->slow_means;
    ensures beats->slow_means ==
        (beats->mean_is_slow ? \min(\old(beats->slow_means) + 1, 48) : \max(\old(beats->slow_means) - 1, 0)); */
static void count_slow_means(bw_beats *beats);

/*@ requires bpm <= 200 && sum_ms <= 12 * 65535;
    assigns \nothing;
    ensures \result != 0 <==> mean_is_under(bpm, sum_ms); */
static int mean_is_under(uint16_t bpm, uint32_t sum_ms);

/*@ assigns beats->interval_ms[0 .. 23];
    ensures beats->interval_ms[0] == interval_ms;
    ensures \forall integer i; 0 < i < 24 ==> beats->interval_ms[i] == \old(beats->interval_ms[i - 1]); */
static void keep_interval(bw_beats *beats, uint16_t interval_ms);

/*@ requires are_valid(*settings) && beats_agree(*beats, waited.beats);
    requires adds_interval(waited.beats, after.beats, *settings, interval_ms, evidence);
    assigns *beats;
    ensures history: beats_agree(*beats, after.beats); */
void bw_rules_add_interval(bw_beats *beats, const bw_settings *settings, uint16_t interval_ms, uint8_t evidence);

/*@ requires rates->n_slow <= 2;
    assigns *rates;
    ensures rates->n_slow == (rate_is_under(settings->limit_bpm, interval_ms) ? \min(\old(rates->n_slow) + 1, 2) : 0); */
void bw_rules_add_rate(bw_rates *rates, const bw_settings *settings, uint16_t interval_ms);

/*@ requires run_agrees(heart->low_run, waited.run) && extends_run(waited.run, after, *settings) &&
        interval_ms == after.interval_ms && heart->source == after.source &&
        (heart->beats.mean_is_slow <==> after.beats.mean_is_slow);
    assigns heart->low_run;
    ensures low_run: run_agrees(heart->low_run, after.run); */
void bw_rules_follow_floor(bw_heart *heart, const bw_settings *settings, uint16_t interval_ms);

/*@ requires are_valid(*settings) && pause_ms == saturated(after.pause_ms);
    assigns \nothing;
    ensures pause: \result != 0 <==> pause_holds(after, *settings); */
int bw_rules_is_pause(const bw_settings *settings, uint16_t pause_ms);

/*@ requires heart_agrees(*heart, after);
    assigns \nothing;
    ensures verified: \result != 0 <==> verified_holds(after, *settings); */
static int verified_rule_holds(const bw_heart *heart, const bw_settings *settings);

/*@ requires heart_agrees(*heart, after);
    assigns \nothing;
    ensures floor: \result != 0 <==> floor_holds(after); */
static int floor_rule_holds(const bw_heart *heart);

/*@ requires are_valid(*settings) && heart_agrees(*heart, after) && pause_ms == saturated(after.pause_ms);
    assigns \nothing;
    ensures reason: \result == rule_of_rates(after, *settings); */
uint8_t bw_rules_reason(const bw_heart *heart, const bw_settings *settings, uint16_t pause_ms);

/*@ requires beats_agree(*beats, after.beats);
    assigns \nothing;
    ensures \result != 0 <==> stay_slow(after.beats); */
static int beats_are_slow(const bw_beats *beats);

/*@ requires heart_agrees(*heart, after);
    assigns \nothing;
    ensures recovery: \result != 0 ==> has_recovered(after); */
int bw_rules_see_recovery(const bw_heart *heart);

/*@ requires heart_agrees(*heart, after);
    assigns \nothing;
    ensures clear: \result != 0 <==> is_clear(after, *settings); */
int bw_rules_are_clear(const bw_heart *heart, const bw_settings *settings);
