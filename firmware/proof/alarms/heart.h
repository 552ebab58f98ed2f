/* The contracts of bw_heart.h and bw_heart.c. */
#include "agreement.h"

/*@
predicate is_cleared(bw_beats b) =
    (\forall integer i; 0 <= i < 24 ==> b.interval_ms[i] == 0) &&
    b.has_beat == 0 && b.n_healthy == 0 && b.verified_slow == 0 && b.latest_is_slow == 0 &&
    b.mean_is_slow == 0 && b.slow_means == 0 && b.are_racing == 0 && b.rule == 0;

predicate has_forgotten(bw_heart h) =
    is_cleared(h.beats) && h.source == BW_TICK && h.rate_bpm == 0 &&
    h.low_run.n_low == 0 && h.low_run.n_good == 0 && h.low_run.counts == 0;
*/

/*@ assigns \nothing;
    ensures \result == (heart->source == BW_BEAT && heart->beats.has_beat ? heart->since_beat_ms : 0); */
static inline uint16_t bw_heart_open_ms(const bw_heart *heart);

/*@ assigns \nothing;
    ensures \result == BW_VERIFIED <==> !heart->is_void && heart->is_quiet && heart->quiet_ms >= heart->since_beat_ms; */
uint8_t bw_heart_open_evidence(const bw_heart *heart);

/*@ assigns heart->beats_lead, heart->since_beat_ms, heart->since_rate_ms;
    ensures heart->beats_lead == 1 && heart->since_beat_ms == 65535 && heart->since_rate_ms == 65535; */
void bw_heart_start(bw_heart *heart);

/*@ assigns *rates;
    ensures rates->n_slow == \min(\old(rates->n_slow), 1); */
static void forget_rates(bw_rates *rates);

/*@ assigns *beats;
    ensures is_cleared(*beats); */
static void forget_beats(bw_beats *beats);

#define RHYTHM(heart) \
    (heart).source, (heart).rate_bpm, (heart).rates, (heart).beats, \
    (heart).low_run.n_low, (heart).low_run.n_good, (heart).low_run.counts

/*@ assigns RHYTHM(*heart);
    ensures has_forgotten(*heart) && heart->rates.n_slow == \min(\old(heart->rates.n_slow), 1); */
void bw_heart_forget(bw_heart *heart);

/*@ assigns heart->since_data_ms, heart->since_beat_ms, heart->since_rate_ms, heart->quiet_ms,
        heart->low_run.length_ms, heart->rates, heart->beats;
    ensures clocks:
        heart->since_data_ms == saturated(\old(heart->since_data_ms) + elapsed_ms) &&
        heart->since_beat_ms == saturated(\old(heart->since_beat_ms) + elapsed_ms) &&
        heart->since_rate_ms == saturated(\old(heart->since_rate_ms) + elapsed_ms) &&
        heart->quiet_ms == saturated(\old(heart->quiet_ms) + elapsed_ms) &&
        heart->low_run.length_ms == saturated(\old(heart->low_run.length_ms) + elapsed_ms);
    ensures memory:
        (!\old(heart->beats.has_beat) || heart->since_beat_ms < settings->loss_ms ==> heart->beats == \old(heart->beats)) &&
        heart->rates.n_slow ==
            (heart->since_rate_ms < settings->loss_ms ? \old(heart->rates.n_slow) : \min(\old(heart->rates.n_slow), 1)); */
void bw_heart_wait(bw_heart *heart, const bw_settings *settings, uint16_t elapsed_ms);

/*@ requires are_valid(*settings) && heart_agrees(*heart, waited) && news->interval_ms == 0 && news->evidence == BW_UNKNOWN;
    requires takes_beat(waited, after, *settings, is_verified ? BW_VERIFIED : BW_UNKNOWN);
    assigns heart->beats, heart->source, heart->since_data_ms, heart->since_beat_ms, heart->quiet_ms,
        heart->is_quiet, heart->is_void, heart->follows_void, news->interval_ms, news->pause_ms, news->evidence;
    ensures history: beats_agree(heart->beats, after.beats);
    ensures opens: heart->beats.has_beat == 1 && heart->source == BW_BEAT && heart->since_beat_ms == 0 &&
        heart->quiet_ms == 0 && heart->is_void == 0 && (heart->is_quiet <==> is_verified);
    ensures news: news->interval_ms == (is_whole(waited) ? waited.since_beat_ms : 0) &&
        news->pause_ms == \max(\old(news->pause_ms), is_verified ? news->interval_ms : 0) &&
        heart->since_data_ms == (is_whole(waited) || !is_open(waited) ? 0 : \old(heart->since_data_ms)); */
static void take_beat(bw_heart *heart, const bw_settings *settings, int is_verified, bw_news *news);

/*@ requires heart->rates.n_slow <= 2 && heart->beats_lead == 1;
    assigns heart->rates, heart->since_rate_ms, heart->source, heart->since_data_ms, news->interval_ms;
    ensures heart->since_rate_ms == 0 && heart->rates.n_slow ==
        (rate_is_under(settings->limit_bpm, interval_ms) ? \min(\old(heart->rates.n_slow) + 1, 2) : 0);
    ensures heart->source == (heart->beats.has_beat ? \old(heart->source) : BW_RATE) &&
        heart->since_data_ms == (heart->beats.has_beat ? \old(heart->since_data_ms) : 0) &&
        news->interval_ms == (heart->beats.has_beat ? \old(news->interval_ms) : interval_ms); */
static void take_rate(bw_heart *heart, const bw_settings *settings, uint16_t interval_ms, bw_news *news);

/*@ requires are_valid(*settings) && heart_agrees(*heart, waited);
    requires moves_heart(waited, after, *settings, *input);
    assigns *heart, *news;
    ensures heart: heart_agrees(*heart, after);
    ensures news: reports(*news, after) && heart->since_data_ms ==
        (after.interval_ms > 0 || (input->kind == BW_BEAT && !is_open(waited)) ? 0 : \old(heart->since_data_ms)); */
void bw_heart_take(bw_heart *heart, const bw_settings *settings, const bw_input *input, bw_news *news);
