/* The front end's entry points: samples become steps of 4 ms, and what is found becomes inputs. */
#include "bw_log.h"
#include "bw_qrs.h"

#define STEP_HZ 250
#define WARMING_FRAMES 4  /* until the smoothing filter is full */
#define BRIDGED_STEPS 2   /* a loss this short hides no complex */
#define SETTLING_FRAMES 6 /* with lag and window, how long the filters ring after a jump */
#define MS_PER_S 1000

static const bw_qrs_settings subjects[] = {
    { /* BW_PRETERM */
        .lag = 2, .window = 6, .hold = 20, .centre = 5, .reach = 4, .widest = 5,
        .noise_weight = 4, .lateness_weight = 5, .blunting_weight = 9,
        .width_bias_ms = -6, .size_bias = 256,
        .latency_ms = BW_PRETERM_LATENCY_MS, .t_wave_ms = 300, .lost_ms = 2400, .first_interval_ms = 400,
        .below_last = 160, .least_prominence = 320, .even_prominence = 688,
        .sharp = 544, .veto = 128, .small = 192, .very_small = 416, .sharper_than_p = 544,
    },
    { /* BW_ADULT */
        .lag = 4, .window = 10, .hold = 24, .centre = 8, .reach = 9, .widest = 8,
        .noise_weight = 7, .lateness_weight = 10, .blunting_weight = 2,
        .width_bias_ms = 0, .size_bias = 77,
        .latency_ms = BW_ADULT_LATENCY_MS, .t_wave_ms = 320, .lost_ms = 3200, .first_interval_ms = 900,
        .below_last = 368, .least_prominence = 400, .even_prominence = 624,
        .sharp = 464, .veto = 560, .small = 336, .very_small = 608, .sharper_than_p = 600,
    },
};

int bw_ecg_init_beats(bw_ecg *ecg, uint32_t rate_hz, int subject) {
    if (rate_hz < BW_ECG_MIN_HZ || rate_hz > BW_ECG_MAX_HZ ||
        (subject != BW_PRETERM && subject != BW_ADULT)) {
        return BW_ERR_INPUT;
    }
    bw_zero(ecg, sizeof *ecg);
    /* Lengths are in a unit that makes both whole, and a step nearly 2^16. */
    const uint32_t unit = bw_qrs_quotient(UINT32_C(65536), rate_hz);
    ecg->rate_hz = (uint16_t)rate_hz;
    ecg->sample_length = STEP_HZ * unit;
    ecg->step_length = ecg->step_left = rate_hz * unit;
    ecg->skew_ms = (uint8_t)((unit + 65) >> 7); /* half a sample, nearly 500 / rate_hz */
    ecg->settings = &subjects[subject];
    ecg->measure = NULL;
    ecg->lag = ecg->settings->lag;
    ecg->hold_ms = (uint8_t)(BW_FRAME_MS * ecg->settings->hold);
    ecg->window = ecg->settings->window;
    ecg->usual_ms = ecg->settings->first_interval_ms;
    ecg->warming = WARMING_FRAMES;
    ecg->time_ms -= BW_STEP_MS; /* that of the latest step */
    ecg->last_peak_ms -= BW_LONGEST_GAP_MS;
    ecg->quiet_due_ms = BW_STEP_MS; /* the end of the first frame */
    ecg->history.grace = BW_GRACE;
    return BW_OK;
}

int bw_ecg_init(bw_ecg *ecg, uint32_t rate_hz, int subject) {
    const int result = bw_ecg_init_beats(ecg, rate_hz, subject);
    if (result == BW_OK) {
        ecg->measure = bw_qrs_measure;
    }
    return result;
}

static void put(bw_ecg *ecg, bw_input *due, uint16_t kind, uint16_t value) {
    /* Beats and notices lie too far apart for one sample to bring both, so there is always room. */
    if (ecg->n_due < BW_ECG_MAX_INPUTS) {
        bw_input *const input = &due[ecg->n_due++];
        input->time_ms = ecg->due_ms;
        input->kind = kind;
        input->value = value;
    }
}

/* Notes when the next input falls due, and returns its kind. Of those with one time, each of these
 * goes before the one above it. */
static uint16_t next_due(bw_ecg *ecg) {
    uint32_t due_ms = ecg->tick_ms;
    uint16_t kind = BW_TICK;
    if (bw_not_after(ecg->quiet_due_ms, due_ms)) {
        due_ms = ecg->quiet_due_ms;
        kind = BW_QUIET;
    }
    if (ecg->gap_waits && bw_not_after(ecg->gap_ms, due_ms)) {
        due_ms = ecg->gap_ms;
        kind = BW_GAP;
    }
    if (ecg->beat_waits && bw_not_after(ecg->beat_ms, due_ms)) {
        due_ms = ecg->beat_ms;
        kind = BW_BEAT;
    }
    ecg->due_ms = due_ms;
    return kind;
}

static void put_tick(bw_ecg *ecg, bw_input *due) {
    if (ecg->tick_ms - ecg->last_peak_ms - 2 * BW_LONGEST_GAP_MS <= BW_LONGEST_GAP_MS) {
        ecg->last_peak_ms += BW_LONGEST_GAP_MS; /* so that the clock never laps it */
    }
    ecg->tick_ms += BW_TICK_MS;
    put(ecg, due, BW_TICK, 0);
}

static void put_beat(bw_ecg *ecg, bw_input *due) {
    ecg->beat_waits = 0;
    bw_qrs_open_interval(ecg);
    if (ecg->measure != NULL) {
        put(ecg, due, BW_R_AMPLITUDE, ecg->r_amplitude);
        put(ecg, due, BW_QRS_WIDTH, ecg->qrs_ms);
    }
    put(ecg, due, BW_BEAT, ecg->evidence);
}

/* Adds what has fallen due, in order of time. */
BW_NOINLINE static void announce(bw_ecg *ecg, bw_input *due) {
    for (;;) {
        const uint16_t kind = next_due(ecg);
        if (!bw_not_after(ecg->due_ms, ecg->time_ms)) {
            return;
        }
        if (kind == BW_TICK) {
            put_tick(ecg, due);
        } else if (kind == BW_BEAT) {
            put_beat(ecg, due);
        } else if (kind == BW_GAP) {
            ecg->gap_waits = 0;
            put(ecg, due, BW_GAP, 0);
        } else {
            const uint16_t quiet_ms = bw_qrs_quiet_ms(ecg);
            if (quiet_ms > 0) {
                put(ecg, due, BW_QUIET, quiet_ms);
            }
        }
    }
}

static void announce_if_due(bw_ecg *ecg, bw_input *due) {
    if (bw_not_after(ecg->due_ms, ecg->time_ms)) {
        announce(ecg, due);
    }
}

static int is_between_frames(const bw_ecg *ecg) { return (ecg->time_ms & BW_STEP_MS) != 0; }

static void take_step(bw_ecg *ecg, int16_t step) {
    if (is_between_frames(ecg)) {
        ecg->time_ms += BW_STEP_MS;
        ecg->steps[0] = step;
    } else {
        ecg->time_ms -= BW_STEP_MS;
        ecg->steps[1] = step;
        if (ecg->warming > 0) {
            ecg->warming--;
            bw_qrs_warm_up(ecg, ecg->steps[0], step);
        } else {
            (void)bw_qrs_take_frames(ecg, ecg->steps, ecg->steps + 2);
        }
    }
}

void bw_qrs_blind(bw_ecg *ecg) { ecg->settling = (uint8_t)(SETTLING_FRAMES + ecg->lag + ecg->window); }

/* A run of lost steps blinds the detector. */
static void note_loss(bw_ecg *ecg, int lost) {
    if (!lost) {
        ecg->lost_steps = 0;
    } else if (ecg->lost_steps < BRIDGED_STEPS) {
        ecg->lost_steps++;
    } else {
        bw_qrs_blind(ecg);
    }
}

/* Takes from 1 to `count` samples, until inputs fall due, and returns how many. A step is the mean
 * of the samples that it overlaps, each by its share. Lost ones, for which `samples` is NULL, repeat
 * the one before. */
BW_NOINLINE static size_t take_samples(bw_ecg *ecg, const int16_t *samples, size_t count, bw_input *due) {
    size_t taken = 0;
    do {
        if (samples != NULL) {
            ecg->sample = samples[taken];
        }
        const uint32_t level = (uint32_t)(ecg->sample + BW_MID_LEVEL);
        uint32_t left = ecg->sample_length;
        while (left >= ecg->step_left) {
            const int32_t mean = (int32_t)((ecg->area + level * ecg->step_left) >> 16) - BW_MID_LEVEL;
            left -= ecg->step_left;
            ecg->step_left = ecg->step_length;
            ecg->area = 0;
            note_loss(ecg, samples == NULL);
            take_step(ecg, ecg->rate_hz == STEP_HZ ? ecg->sample : (int16_t)mean);
            announce_if_due(ecg, due);
        }
        ecg->area += level * left;
        ecg->step_left -= left;
    } while (++taken < count && ecg->n_due == 0);
    return taken;
}

size_t bw_ecg_push_block(bw_ecg *ecg, const int16_t *samples, size_t count, bw_ecg_inputs *due) {
    size_t taken = 0;
    ecg->n_due = 0;
    while (taken < count && ecg->n_due == 0) {
        const int16_t *next = samples != NULL ? samples + taken : NULL;
        size_t most = count - taken;
        /* The short way: samples that are steps. */
        if (next != NULL && ecg->rate_hz == STEP_HZ) {
            if (most > 1 && is_between_frames(ecg) && ecg->warming == 0) {
                next = bw_qrs_take_frames(ecg, next, next + most / 2 * 2);
                taken = (size_t)(next - samples);
                ecg->sample = next[-1];
                ecg->lost_steps = 0;
                announce_if_due(ecg, due->input);
                continue;
            }
            most = 1;
        }
        taken += take_samples(ecg, next, most, due->input);
    }
    due->count = ecg->n_due;
    return taken;
}

int bw_ecg_push(bw_ecg *ecg, int16_t sample, bw_input inputs[BW_ECG_MAX_INPUTS]) {
    ecg->n_due = 0;
    if (ecg->rate_hz == STEP_HZ) {
        ecg->sample = sample;
        ecg->lost_steps = 0;
        take_step(ecg, sample);
        announce_if_due(ecg, inputs);
    } else {
        const int16_t block[1] = {sample};
        (void)take_samples(ecg, block, 1, inputs);
    }
    return ecg->n_due;
}

uint32_t bw_ecg_wait(bw_ecg *ecg, uint32_t elapsed_ms, bw_ecg_inputs *due) {
    uint32_t taken_ms = 0;
    ecg->n_due = 0;
    for (; taken_ms < elapsed_ms && ecg->n_due == 0; taken_ms++) {
        ecg->waited = (uint16_t)(ecg->waited + ecg->rate_hz); /* in thousandths of a sample */
        if (ecg->waited >= MS_PER_S) {
            ecg->waited = (uint16_t)(ecg->waited - MS_PER_S);
            (void)take_samples(ecg, NULL, 1, due->input);
        }
    }
    due->count = ecg->n_due;
    return taken_ms;
}
