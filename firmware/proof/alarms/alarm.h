/* The contracts of bw_alarm.c. */
#include "agreement.h"

/*@
predicate loses_rhythm(bw_alarm a, bw_alarm b) =
    is_lost(b) && !is_calming(b) && (is_sounding(b) <==> is_sounding(a));

// What moves the signal-loss alarm from one state to another when an input takes effect.
predicate moves_signal(integer from, integer to, truth t) =
    (from == BW_SIGNAL_LOST && to != BW_SIGNAL_LOST ==> may_restore(t)) &&
    (from == BW_SIGNAL_STARTING && to == BW_SIGNAL_SOUND ==> may_restore(t) && has_been_healthy(t)) &&
    (from != BW_SIGNAL_LOST && to == BW_SIGNAL_LOST ==> t.beats.are_racing);

// How long the heart has been calm, or 0 if it is not.
logic integer calm_ms(bw_alarm a) = is_calming(a) ? a.in_state_ms : 0;

// What a sounding alarm needs in order to calm, and then to end, if it has been calm for `for_ms`.
predicate calms(bw_alarm a, boolean calm, boolean clear, integer for_ms) =
    (is_calming(a) ==> calm && a.in_state_ms <= for_ms) &&
    (!is_sounding(a) ==> calm && clear && for_ms >= a.settings.release_ms);

predicate decides(bw_alarm a, truth t, boolean was_sounding, boolean vote, integer for_ms) =
    (first_rule(t, a.settings) != BW_REASON_NONE ==>
        is_sounding(a) && (!was_sounding ==> a.reason == first_rule(t, a.settings))) &&
    (was_sounding ? calms(a, is_calm(t, a.settings) && !vote && !is_lost(a), is_clear(t, a.settings), for_ms) :
                    !is_calming(a) && (is_sounding(a) ==> vote || first_rule(t, a.settings) != BW_REASON_NONE));

predicate is_started(bw_alarm a) =
    has_forgotten(a.heart) && a.heart.beats_lead == 1 && a.heart.is_void == 0 && a.heart.is_quiet == 0 &&
    a.heart.since_beat_ms == 65535 && a.heart.since_rate_ms == 65535 && a.heart.since_data_ms == 0 &&
    a.heart.quiet_ms == 0 && a.heart.low_run.length_ms == 0 && a.heart.rates.n_slow == 0 &&
    a.signal == BW_SIGNAL_STARTING && a.bradycardia == BW_BRADYCARDIA_SILENT && a.asystole == BW_ASYSTOLE_SILENT;
*/

/* A macro, as WP works out the bits of a constant only where it sees them. */
#define SHOWS(flags, alarm) \
    ((((flags) & BW_BRADYCARDIA) != 0 <==> is_sounding(alarm)) && \
     (((flags) & BW_ASYSTOLE) != 0 <==> (alarm).asystole == BW_ASYSTOLE_SOUNDING) && \
     (((flags) & BW_SIGNAL_LOSS) != 0 || !is_lost(alarm)))

/*@ assigns *alarm;
    ensures is_started(*alarm); */
void bw_alarm_start(bw_alarm *alarm);

/*@ assigns \nothing;
    ensures \result != 0 <==> is_sounding(*alarm); */
static int bradycardia_sounds(const bw_alarm *alarm);

/*@ assigns \nothing;
    ensures bits: SHOWS(\result, *alarm); */
uint16_t bw_alarm_flags(const bw_alarm *alarm);

/*@ assigns alarm->signal, alarm->loss_reason;
    ensures alarm->signal == BW_SIGNAL_LOST; */
static void sound_loss(bw_alarm *alarm, uint8_t reason);

#define LOSS(alarm) \
    (alarm).signal, (alarm).loss_reason, (alarm).bradycardia, (alarm).returned_intervals, RHYTHM((alarm).heart)

/*@ assigns LOSS(*alarm);
    ensures loses_rhythm(\old(*alarm), *alarm) && alarm->returned_intervals == 0 && has_forgotten(alarm->heart) &&
        alarm->heart.rates.n_slow == \min(\old(alarm->heart.rates.n_slow), 1); */
static void lose_rhythm(bw_alarm *alarm, uint8_t reason);

/*@ requires agrees(*alarm, before) && suffers_fault(before, waited);
    assigns LOSS(*alarm), alarm->heart.is_quiet;
    ensures fault: agrees(*alarm, waited) && loses_rhythm(\old(*alarm), *alarm); */
void bw_alarm_fault(bw_alarm *alarm, uint8_t reason);

/*@ requires agrees(*alarm, before) && elapsed_ms == saturated(true_elapsed_ms);
    requires waits(before, waited, alarm->settings, true_elapsed_ms);
    assigns LOSS(*alarm), alarm->heart, alarm->in_state_ms;
    ensures heart: agrees(*alarm, waited);
    ensures loss: alarm->signal == (lacks_data(waited, alarm->settings) ? BW_SIGNAL_LOST : \old(alarm->signal)) &&
        (alarm->signal != \old(alarm->signal) ==> \result != 0) && (\result != 0 ==> is_lost(*alarm));
    ensures time_ends_nothing: (is_sounding(*alarm) <==> \old(is_sounding(*alarm))) &&
        (is_calming(*alarm) ==> \old(is_calming(*alarm)) && alarm->in_state_ms <= \old(alarm->in_state_ms) + elapsed_ms); */
int bw_alarm_wait(bw_alarm *alarm, uint16_t elapsed_ms);

/*@ requires heart_agrees(*heart, after) && interval_ms == after.interval_ms && (!is_open(after) ==> after.source == BW_RATE && interval_ms >= 171);
    assigns \nothing;
    ensures restores: \result != 0 ==> may_restore(after); */
static int restores_signal(const bw_heart *heart, uint16_t interval_ms);

/*@ requires heart_agrees(*heart, after);
    assigns \nothing;
    ensures \result != 0 <==> has_been_healthy(after); */
static int is_healthy(const bw_heart *heart);

/*@ requires agrees(*alarm, waited) && moves_data(waited, after, *input, is_lost(*alarm));
    requires moves_heart(waited, after, alarm->settings, *input);
    assigns alarm->heart, alarm->signal, alarm->loss_reason, *news;
    ensures heart: signal_agrees(alarm->heart, alarm->signal, after) && reports(*news, after);
    ensures signal: moves_signal(\old(alarm->signal), alarm->signal, after); */
void bw_alarm_take(bw_alarm *alarm, const bw_input *input, bw_news *news);

/*@ requires are_valid(alarm->settings) && asystole_agrees(alarm->asystole, alarm->returned_intervals, waited) &&
        alarm->heart.source == after.source && reports(*news, after) && moves_asystole(waited, after, alarm->settings) &&
        (after.source == BW_TICK ==> waited.source == BW_TICK);
    assigns alarm->asystole, alarm->returned_intervals;
    ensures asystole: asystole_agrees(alarm->asystole, alarm->returned_intervals, after); */
static void decide_asystole(bw_alarm *alarm, const bw_news *news);

/*@ assigns alarm->bradycardia, alarm->in_state_ms;
    ensures alarm->bradycardia == state &&
        alarm->in_state_ms == (\old(alarm->bradycardia) == state ? \old(alarm->in_state_ms) : 0); */
static void enter(bw_alarm *alarm, uint8_t state);

#define DECISION(alarm) \
    (alarm).bradycardia, (alarm).in_state_ms, (alarm).reason, (alarm).longest_ms, (alarm).lowest_bpm

/*@ assigns DECISION(*alarm);
    ensures starts: (rule != BW_REASON_NONE ==> is_sounding(*alarm) && alarm->reason == rule) &&
        !is_calming(*alarm) && (is_sounding(*alarm) ==> vote || rule != BW_REASON_NONE); */
static void decide_start(bw_alarm *alarm, uint8_t rule, int vote);

/*@ requires heart_agrees(alarm->heart, after);
    assigns alarm->bradycardia, alarm->in_state_ms;
    ensures ends: calms(*alarm, has_recovered(after) && !is_in_pause && !vote && !is_lost(*alarm),
        is_clear(after, alarm->settings) && rule == BW_REASON_NONE, \old(calm_ms(*alarm))); */
static void decide_end(bw_alarm *alarm, uint8_t rule, int vote, int is_in_pause);

/*@ assigns alarm->longest_ms, alarm->lowest_bpm; */
static void note_lowest_rate(bw_alarm *alarm, uint16_t pause_ms);

/*@ requires are_valid(alarm->settings) && signal_agrees(alarm->heart, alarm->signal, after) && reports(*news, after);
    requires asystole_agrees(alarm->asystole, alarm->returned_intervals, waited) &&
        moves_asystole(waited, after, alarm->settings) && (after.source == BW_TICK ==> waited.source == BW_TICK);
    assigns DECISION(*alarm), alarm->asystole, alarm->returned_intervals;
    ensures agreement: agrees(*alarm, after);
    ensures decision: decides(*alarm, after, \old(is_sounding(*alarm)), vote != 0, \old(calm_ms(*alarm))); */
void bw_alarm_decide(bw_alarm *alarm, const bw_news *news, int vote);
