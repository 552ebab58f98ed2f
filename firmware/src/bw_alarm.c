#include "bw_alarm.h"

#include "bw_log.h"
#include "bw_rules.h"

/* A few intervals show that the heart is back. Two escape beats or an artefact can make one. */
#define RETURNED_INTERVALS 3

/* An oximeter may hold its last rate for this long after the heart has stopped. */
#define HELD_RATE_MS BW_MINUTE_MS

void bw_alarm_start(bw_alarm *alarm) {
    bw_zero(alarm, sizeof *alarm);
    bw_heart_start(&alarm->heart);
}

static int bradycardia_sounds(const bw_alarm *alarm) {
    return alarm->bradycardia == BW_BRADYCARDIA_SOUNDING || alarm->bradycardia == BW_BRADYCARDIA_CALMING;
}

uint16_t bw_alarm_flags(const bw_alarm *alarm) {
    uint16_t flags = 0;
    if (bradycardia_sounds(alarm)) {
        flags += BW_BRADYCARDIA;
    }
    if (alarm->signal == BW_SIGNAL_LOST) {
        flags += BW_SIGNAL_LOSS;
    }
    if (alarm->asystole == BW_ASYSTOLE_SOUNDING) {
        flags += BW_ASYSTOLE;
    }
    return flags;
}

/* ---- Signal loss ---- */

static void sound_loss(bw_alarm *alarm, uint8_t reason) {
    if (alarm->signal != BW_SIGNAL_LOST) {
        alarm->signal = BW_SIGNAL_LOST;
        alarm->loss_reason = reason;
    }
}

/* Whatever was being counted, toward an alarm or toward its end, has to begin again. */
static void lose_rhythm(bw_alarm *alarm, uint8_t reason) {
    sound_loss(alarm, reason);
    bw_heart_forget(&alarm->heart);
    alarm->bradycardia = bradycardia_sounds(alarm) ? BW_BRADYCARDIA_SOUNDING : BW_BRADYCARDIA_SILENT;
    alarm->returned_intervals = 0;
}

void bw_alarm_fault(bw_alarm *alarm, uint8_t reason) {
    lose_rhythm(alarm, reason);
    alarm->heart.is_quiet = 0; /* a faulty source vouches for nothing */
}

int bw_alarm_wait(bw_alarm *alarm, uint16_t elapsed_ms) {
    bw_heart_wait(&alarm->heart, &alarm->settings, elapsed_ms);
    alarm->in_state_ms = bw_later(alarm->in_state_ms, elapsed_ms);

    const int is_already_lost = alarm->signal == BW_SIGNAL_LOST && alarm->heart.source == BW_TICK;
    if (alarm->heart.since_data_ms < alarm->settings.loss_ms || is_already_lost) {
        return 0;
    }
    lose_rhythm(alarm, alarm->heart.had_gap ? BW_REASON_POOR_SIGNAL : BW_REASON_NO_DATA);
    return 1;
}

/* Whether an interval that the detector follows is evidence enough to end a signal loss. */
static int restores_signal(const bw_heart *heart, uint16_t interval_ms) {
    if (heart->source == BW_RATE) {
        return heart->since_beat_ms >= HELD_RATE_MS || !heart->beats_lead;
    }
    if (interval_ms < BW_SHORTEST_INTERVAL_MS) {
        return 0;
    }
    if (heart->beats.rule != BW_REASON_NONE || heart->beats.verified_slow == BW_IN_A_ROW) {
        return 1; /* the bradycardia alarm takes over */
    }
    if (heart->since_rate_ms < HELD_RATE_MS) {
        return heart->beats.n_healthy >= RETURNED_INTERVALS; /* or a held rate would be all that is shown */
    }
    /* Among gaps, a slow heart shows too few intervals to alarm soon. */
    return !(heart->had_gap && heart->beats.latest_is_slow);
}

static int is_healthy(const bw_heart *heart) {
    return heart->source == BW_RATE ? heart->rates.n_slow == 0 : heart->beats.n_healthy > 0;
}

void bw_alarm_take(bw_alarm *alarm, const bw_input *input, bw_news *news) {
    bw_heart_take(&alarm->heart, &alarm->settings, input, news);
    if (input->kind == BW_BEAT && alarm->signal == BW_SIGNAL_LOST) {
        alarm->heart.since_data_ms = 0; /* the alarm sounds anyway, so keep what intervals there are */
    }
    if (news->interval_ms == 0) {
        return;
    }
    if (alarm->heart.beats.are_racing) {
        sound_loss(alarm, BW_REASON_TOO_FAST);
    } else if (restores_signal(&alarm->heart, news->interval_ms)) {
        alarm->heart.had_gap = 0;
        if (alarm->signal == BW_SIGNAL_LOST || is_healthy(&alarm->heart)) {
            alarm->signal = BW_SIGNAL_SOUND;
        }
    }
}

/* ---- Asystole ---- */

static void decide_asystole(bw_alarm *alarm, const bw_news *news) {
    const int is_beat_interval = alarm->heart.source == BW_BEAT && news->interval_ms >= BW_SHORTEST_INTERVAL_MS;
    if (news->pause_ms >= alarm->settings.asystole_ms) {
        alarm->asystole = BW_ASYSTOLE_SOUNDING;
        alarm->returned_intervals = 0;
    } else if (alarm->asystole == BW_ASYSTOLE_SOUNDING && is_beat_interval) {
        if (alarm->returned_intervals < RETURNED_INTERVALS - 1) {
            alarm->returned_intervals++;
        } else {
            alarm->asystole = BW_ASYSTOLE_SILENT;
        }
    }
}

/* ---- Bradycardia ---- */

static void enter(bw_alarm *alarm, uint8_t state) {
    if (alarm->bradycardia != state) {
        alarm->bradycardia = state;
        alarm->in_state_ms = 0;
    }
}

static void decide_start(bw_alarm *alarm, uint8_t rule, int vote) {
    enter(alarm, vote ? BW_BRADYCARDIA_VOTED : BW_BRADYCARDIA_SILENT);
    if (rule != BW_REASON_NONE || (vote && alarm->in_state_ms >= alarm->settings.confirm_ms)) {
        enter(alarm, BW_BRADYCARDIA_SOUNDING);
        alarm->reason = rule != BW_REASON_NONE ? rule : (uint8_t)BW_REASON_MODEL;
        alarm->longest_ms = alarm->lowest_bpm = 0;
    }
}

static void decide_end(bw_alarm *alarm, uint8_t rule, int vote, int is_in_pause) {
    const int is_calm = !vote && !is_in_pause && alarm->signal != BW_SIGNAL_LOST && bw_rules_see_recovery(&alarm->heart);
    enter(alarm, is_calm ? BW_BRADYCARDIA_CALMING : BW_BRADYCARDIA_SOUNDING);
    if (is_calm && alarm->in_state_ms >= alarm->settings.release_ms && rule == BW_REASON_NONE &&
        bw_rules_are_clear(&alarm->heart, &alarm->settings)) {
        enter(alarm, BW_BRADYCARDIA_SILENT);
    }
}

static void note_lowest_rate(bw_alarm *alarm, uint16_t pause_ms) {
    const uint16_t interval_ms = bw_longer(alarm->heart.beats.longest_ms, alarm->heart.rates.longest_ms);
    const uint16_t longest_ms = bw_longer(pause_ms, interval_ms);
    if (longest_ms > alarm->longest_ms) {
        alarm->longest_ms = longest_ms;
        alarm->lowest_bpm = bw_reciprocal(longest_ms);
    }
}

void bw_alarm_decide(bw_alarm *alarm, const bw_news *news, int vote) {
    decide_asystole(alarm, news);

    const int in_asystole = alarm->asystole == BW_ASYSTOLE_SOUNDING;
    const int is_in_pause = in_asystole || bw_rules_is_pause(&alarm->settings, news->pause_ms);
    const uint8_t rule =
        in_asystole ? (uint8_t)BW_REASON_ASYSTOLE : bw_rules_reason(&alarm->heart, &alarm->settings, news->pause_ms);
    if (bradycardia_sounds(alarm)) {
        decide_end(alarm, rule, vote, is_in_pause);
    } else {
        decide_start(alarm, rule, vote);
    }
    if (bradycardia_sounds(alarm)) {
        note_lowest_rate(alarm, is_in_pause ? news->pause_ms : 0u);
    }
}
