#include "bw_heart.h"

#include "bw_log.h"
#include "bw_rules.h"

void bw_heart_start(bw_heart *heart) {
    heart->beats_lead = 1;
    heart->since_beat_ms = heart->since_rate_ms = BW_LONGEST_MS;
}

/* Whether the last rate was slow is kept, so that two in a row alarm however far apart they come. */
static void forget_rates(bw_rates *rates) {
    rates->n_slow = rates->n_slow > 0 ? 1u : 0u;
    rates->latest_ms = rates->longest_ms = 0;
}

static void forget_beats(bw_beats *beats) { bw_zero(beats, sizeof *beats); }

void bw_heart_forget(bw_heart *heart) {
    heart->source = BW_TICK;
    heart->rate_bpm = 0;
    heart->low_run.n_low = heart->low_run.n_good = heart->low_run.counts = 0;
    forget_rates(&heart->rates);
    forget_beats(&heart->beats);
}

void bw_heart_wait(bw_heart *heart, const bw_settings *settings, uint16_t elapsed_ms) {
    heart->since_data_ms = bw_later(heart->since_data_ms, elapsed_ms);
    heart->since_beat_ms = bw_later(heart->since_beat_ms, elapsed_ms);
    heart->since_rate_ms = bw_later(heart->since_rate_ms, elapsed_ms);
    heart->quiet_ms = bw_later(heart->quiet_ms, elapsed_ms);
    heart->low_run.length_ms = bw_later(heart->low_run.length_ms, elapsed_ms);

    /* Of two sources, one may stop while the other goes on. */
    if (heart->beats.has_beat && heart->since_beat_ms >= settings->loss_ms) {
        forget_beats(&heart->beats);
    }
    if (heart->since_rate_ms >= settings->loss_ms) {
        forget_rates(&heart->rates);
    }
}

uint8_t bw_heart_open_evidence(const bw_heart *heart) {
    if (heart->is_void) {
        return BW_VOID;
    }
    return heart->is_quiet && heart->quiet_ms >= heart->since_beat_ms ? BW_VERIFIED : BW_UNKNOWN;
}

static void take_beat(bw_heart *heart, const bw_settings *settings, int is_verified, bw_news *news) {
    if (heart->beats.has_beat && !heart->is_void && heart->since_beat_ms > 0) {
        news->interval_ms = heart->since_beat_ms;
        if (is_verified) {
            news->evidence = BW_VERIFIED;
            news->pause_ms = bw_longer(news->pause_ms, news->interval_ms);
        }
        bw_rules_add_interval(&heart->beats, settings, news->interval_ms, news->evidence);
    } else if (heart->is_void) {
        heart->beats.verified_slow = 0;
    }
    /* Beats with a gap between each two tell nothing of the rate, so they put off no signal loss. */
    if (news->interval_ms > 0 || !heart->beats.has_beat) {
        heart->since_data_ms = 0;
    }
    heart->source = BW_BEAT;
    heart->since_beat_ms = heart->quiet_ms = 0;
    heart->is_quiet = is_verified != 0;
    heart->follows_void = heart->is_void;
    heart->is_void = 0;
    heart->beats.has_beat = 1;
}

/* While beats come, a rate serves its own rule alone. It puts off no signal loss either, as an
 * oximeter that holds its last rate must not hide that the beats have stopped. */
static void take_rate(bw_heart *heart, const bw_settings *settings, uint16_t interval_ms, bw_news *news) {
    bw_rules_add_rate(&heart->rates, settings, interval_ms);
    heart->since_rate_ms = 0;
    if (!(heart->beats.has_beat && heart->beats_lead)) {
        heart->source = BW_RATE;
        heart->since_data_ms = 0;
        news->interval_ms = interval_ms;
    }
}

void bw_heart_take(bw_heart *heart, const bw_settings *settings, const bw_input *input, bw_news *news) {
    if (input->kind == BW_GAP) {
        heart->is_void = heart->had_gap = 1;
        heart->is_quiet = 0;
    } else if (input->kind == BW_QUIET) {
        heart->is_quiet = 1;
        heart->quiet_ms = input->value;
    }
    news->interval_ms = 0;
    news->pause_ms = heart->is_quiet ? heart->quiet_ms : 0u;
    news->evidence = BW_UNKNOWN;
    news->follows_void = heart->follows_void;

    if (input->kind == BW_BEAT) {
        take_beat(heart, settings, input->value == BW_VERIFIED, news);
    } else if (input->kind == BW_RATE && input->value >= BW_SHORTEST_INTERVAL_MS) {
        /* A faster rate, such as 511 or 65535, is an oximeter's way to say that it has no reading. */
        take_rate(heart, settings, input->value, news);
    }
    if (news->interval_ms > 0) {
        bw_rules_follow_floor(heart, settings, news->interval_ms);
        heart->rate_bpm = bw_reciprocal(news->interval_ms);
    }
}
