#include "bw_rules.h"

/* A verified pause sounds after 2 s at a limit of 100 bpm, and later in proportion at a lower one. */
#define PAUSE_MS_TIMES_LIMIT UINT32_C(200000)

#define FLOOR_RUN_MS 8000u /* a rate under the floor for longer than most motion bursts alarms... */
#define LOW_INTERVALS 2    /* ...if more than one interval, which one dropout explains, shows it */
#define GOOD_INTERVALS 3   /* one extra beat makes two short intervals; a third ends the run */

#define SLOW_IN_MEAN 2     /* one dropout alone can make the mean low */
#define SUSTAINED_SLOW 20  /* of the kept intervals */
#define SUSTAINED_MEANS 36 /* one long interval is in no more than 12 means */
#define MOST_SLOW_MEANS 48 /* so that the rule does not lapse between long intervals that recur */

#define RACING_INTERVALS 8 /* more short intervals than a burst of extra beats makes */

static uint8_t count_in_a_row(uint8_t count, int goes_on) {
    if (!goes_on) {
        return 0;
    }
    return count < BW_IN_A_ROW ? (uint8_t)(count + 1u) : count;
}

static void add_to_tally(bw_tally *so_far, const bw_beats *beats, int first, int end, uint16_t limit_bpm) {
#ifdef BW_CONTRACTS
    /*@ loop invariant first <= i <= end && tallies(*so_far, i, limit_bpm);
        loop assigns i, *so_far;
        loop variant end - i; */
#endif
    for (int i = first; i < end; i++) {
        const uint16_t interval_ms = beats->interval_ms[i];
        so_far->sum_ms += interval_ms;
        so_far->longest_ms = bw_longer(so_far->longest_ms, interval_ms);
        if (bw_is_under(limit_bpm, interval_ms)) {
            so_far->n_slow++;
        } else if (interval_ms >= BW_SHORTEST_INTERVAL_MS) {
            so_far->n_healthy++;
        }
    }
}

static void count_slow_means(bw_beats *beats) {
    if (beats->mean_is_slow && beats->slow_means < MOST_SLOW_MEANS) {
        beats->slow_means++;
    } else if (!beats->mean_is_slow && beats->slow_means > 0) {
        beats->slow_means--;
    }
}

static int mean_is_under(uint16_t bpm, uint32_t sum_ms) { return sum_ms * bpm > BW_MEAN_INTERVALS * BW_MINUTE_MS; }

static void keep_interval(bw_beats *beats, uint16_t interval_ms) {
#ifdef BW_CONTRACTS
    /*@ loop invariant 0 <= i < BW_KEPT_INTERVALS && is_shifted_above(\at(*beats, Pre), *beats, i);
        loop assigns i, beats->interval_ms[0 .. BW_KEPT_INTERVALS - 1];
        loop variant i; */
#endif
    for (int i = BW_KEPT_INTERVALS - 1; i > 0; i--) {
        beats->interval_ms[i] = beats->interval_ms[i - 1];
    }
    beats->interval_ms[0] = interval_ms;
}

void bw_rules_add_interval(bw_beats *beats, const bw_settings *settings, uint16_t interval_ms, uint8_t evidence) {
    const uint16_t limit_bpm = settings->limit_bpm;
    keep_interval(beats, interval_ms);
    beats->latest_is_slow = bw_is_under(limit_bpm, interval_ms) != 0;
    beats->verified_slow = count_in_a_row(beats->verified_slow, beats->latest_is_slow && evidence == BW_VERIFIED);

    /* One pass serves three rules, each of which looks further back than the one before. */
    bw_tally latest;
    latest.sum_ms = latest.longest_ms = latest.n_slow = latest.n_healthy = 0;
    add_to_tally(&latest, beats, 0, RACING_INTERVALS, limit_bpm);
    beats->are_racing =
        beats->interval_ms[RACING_INTERVALS - 1] > 0 && latest.sum_ms < RACING_INTERVALS * BW_SHORTEST_INTERVAL_MS;

    add_to_tally(&latest, beats, RACING_INTERVALS, BW_MEAN_INTERVALS, limit_bpm);
    const int mean_is_low = latest.n_slow >= SLOW_IN_MEAN && mean_is_under(settings->floor_bpm, latest.sum_ms);
    beats->longest_ms = latest.longest_ms;
    beats->mean_is_slow = mean_is_under(limit_bpm, latest.sum_ms) != 0;
    count_slow_means(beats);

    add_to_tally(&latest, beats, BW_MEAN_INTERVALS, BW_KEPT_INTERVALS, limit_bpm);
    beats->n_healthy = latest.n_healthy;
    if (mean_is_low) {
        beats->rule = BW_REASON_MEAN;
    } else if (latest.n_slow >= SUSTAINED_SLOW || beats->slow_means >= SUSTAINED_MEANS) {
        beats->rule = BW_REASON_SUSTAINED;
    } else {
        beats->rule = BW_REASON_NONE;
    }
}

void bw_rules_add_rate(bw_rates *rates, const bw_settings *settings, uint16_t interval_ms) {
    rates->n_slow = count_in_a_row(rates->n_slow, bw_rate_is_under(settings->limit_bpm, interval_ms));
    rates->longest_ms = bw_longer(interval_ms, rates->latest_ms);
    rates->latest_ms = interval_ms;
}

void bw_rules_follow_floor(bw_heart *heart, const bw_settings *settings, uint16_t interval_ms) {
    const int is_rate = heart->source == BW_RATE;
    const int is_low = is_rate ? bw_rate_is_under(settings->floor_bpm, interval_ms)
                               : bw_is_under(settings->floor_bpm, interval_ms);
    heart->low_run.counts = 0;
    if (!is_low) {
        if (heart->low_run.n_good < GOOD_INTERVALS - 1) {
            heart->low_run.n_good++;
        } else {
            heart->low_run.n_low = 0;
        }
        return;
    }
    if (heart->low_run.n_low == 0) {
        heart->low_run.length_ms = is_rate ? 0u : interval_ms; /* an interval was low from its first beat on */
        heart->low_run.n_low = 1;
    } else {
        /* Lone low intervals in a rhythm whose mean is healthy are dropped beats. */
        heart->low_run.counts = is_rate || heart->low_run.n_good == 0 || heart->beats.mean_is_slow;
        heart->low_run.n_low = LOW_INTERVALS;
    }
    heart->low_run.n_good = 0;
}

int bw_rules_is_pause(const bw_settings *settings, uint16_t pause_ms) {
    return (uint32_t)pause_ms * settings->limit_bpm >= PAUSE_MS_TIMES_LIMIT;
}

/* The second interval need not close: once it is verified and too long, it is known to be slow. */
static int verified_rule_holds(const bw_heart *heart, const bw_settings *settings) {
    if (heart->beats.verified_slow == BW_IN_A_ROW - 1) {
        return bw_heart_open_evidence(heart) == BW_VERIFIED && bw_is_under(settings->limit_bpm, bw_heart_open_ms(heart));
    }
    return heart->beats.verified_slow == BW_IN_A_ROW;
}

static int floor_rule_holds(const bw_heart *heart) {
    if (heart->low_run.counts && heart->low_run.length_ms >= FLOOR_RUN_MS) {
        return 1;
    }
    /* Only a loss time of more than 4 s leaves room for so long a pause. */
    return !heart->is_void && (uint32_t)heart->beats.interval_ms[0] + bw_heart_open_ms(heart) >= FLOOR_RUN_MS;
}

uint8_t bw_rules_reason(const bw_heart *heart, const bw_settings *settings, uint16_t pause_ms) {
    if (heart->rates.n_slow == BW_IN_A_ROW) {
        return BW_REASON_MONITOR;
    }
    if (bw_rules_is_pause(settings, pause_ms)) {
        return BW_REASON_PAUSE;
    }
    if (verified_rule_holds(heart, settings)) {
        return BW_REASON_VERIFIED;
    }
    return floor_rule_holds(heart) ? (uint8_t)BW_REASON_FLOOR : heart->beats.rule;
}

static int beats_are_slow(const bw_beats *beats) {
    return beats->verified_slow == BW_IN_A_ROW || (beats->rule != BW_REASON_NONE && beats->latest_is_slow);
}

int bw_rules_see_recovery(const bw_heart *heart) {
    const int is_still_slow =
        beats_are_slow(&heart->beats) || heart->low_run.n_low == LOW_INTERVALS || heart->rates.n_slow == BW_IN_A_ROW;
    return heart->rate_bpm > 0 && !is_still_slow;
}

int bw_rules_are_clear(const bw_heart *heart, const bw_settings *settings) {
    return !heart->beats.mean_is_slow && heart->low_run.n_low == 0 &&
           !bw_is_under(settings->floor_bpm, bw_heart_open_ms(heart));
}
