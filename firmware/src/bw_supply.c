#include "bw_supply.h"

#include "bw_log.h"
#include "bw_watch.h"

/* Samples may come 1/32 more slowly than the caller's clock expects, as two oscillators differ.
 * A second's worth short of that, some are being lost unannounced, and intervals would look short. */
#define Q5_MS INT32_C(32)
#define EXPECTED_Q5_MS (Q5_MS - 1)
#define STARVED_Q5 (1000 * Q5_MS)
#define FED_Q5 (750 * Q5_MS)

/* A link that had only stalled makes up at least this much in each second. */
#define CATCHING_UP_Q5 (125 * Q5_MS)
#define CATCHING_UP_MS 1000u

/* No complex crosses so much of the range in one sample, though at a low rate it can cross more. */
#define WRAP_LEAP INT32_C(36864)
#define WRAP_LEAP_AT_LOW_RATE INT32_C(49152)
#define LOW_RATE_HZ 200u
#define RAIL INT32_C(32752) /* the highest sample of 12 bits that are shifted up to 16 */

#define CHECKSUM_FACTOR 31u

/* Samples are too far behind: gives the link a second at a time to show that it is catching up. */
static void judge_backlog(bw_pace *pace) {
    if (pace->is_behind && pace->behind_for_ms < CATCHING_UP_MS) {
        return;
    }
    pace->is_starved = pace->is_behind && pace->behind_q5 > pace->behind_then_q5 - CATCHING_UP_Q5;
    pace->is_behind = 1;
    pace->behind_then_q5 = pace->behind_q5;
    pace->behind_for_ms = 0;
}

void bw_pace_note(bw_pace *pace, uint16_t elapsed_ms, uint32_t sampled_ms, int has_arrived) {
    const int32_t owed_q5 = (int32_t)elapsed_ms * EXPECTED_Q5_MS - (int32_t)bw_saturated_ms(sampled_ms) * Q5_MS;
    pace->behind_q5 = bw_clamp(pace->behind_q5 + owed_q5, 0, BW_LONGEST_SILENCE_MS * Q5_MS);
    pace->behind_for_ms = bw_later(pace->behind_for_ms, elapsed_ms);
    if (!has_arrived) {
        return; /* until a block arrives, it is not known how much of the wait it makes up for */
    }
    if (pace->is_starved) { /* what is lost will never come, so it is written off */
        pace->behind_q5 = bw_clamp(pace->behind_q5, 0, STARVED_Q5);
        pace->is_starved = pace->behind_q5 >= FED_Q5;
    } else if (pace->behind_q5 >= STARVED_Q5) {
        judge_backlog(pace);
    }
    if (pace->behind_q5 < FED_Q5) {
        pace->is_behind = 0;
    }
}

/* A converter that is overdriven leaps too, but stops at its rails. */
static int is_at_rail(int32_t sample) { return sample >= RAIL || sample <= -RAIL; }

BW_NOINLINE int bw_samples_wrap(int16_t before, const int16_t *samples, size_t count, uint16_t rate_hz) {
    const int32_t leap = rate_hz < LOW_RATE_HZ ? WRAP_LEAP_AT_LOW_RATE : WRAP_LEAP;
    int32_t last = before;
    for (const int16_t *end = samples + count; samples != end; samples++) {
        if ((uint32_t)(*samples - last + leap) > 2u * (uint32_t)leap && !is_at_rail(*samples) && !is_at_rail(last)) {
            return 1;
        }
        last = *samples;
    }
    return 0;
}

static uint32_t sample_at(const bw_data *data, size_t index) {
    return (uint32_t)(data->samples32 != NULL ? data->samples32[index] : data->samples[index]);
}

/* It is 0 for a flat block. A flat line repeats itself too, but that is for the front end to judge. */
static uint32_t checksum_of(const bw_data *data) {
    uint32_t checksum = 0;
    for (size_t i = 1; i < data->n_samples; i++) {
        checksum = checksum * CHECKSUM_FACTOR + sample_at(data, i) - sample_at(data, 0);
    }
    return checksum;
}

/* Nearly every block differs from the last at one of its ends, which spares reading the rest. */
void bw_repeats_note(bw_repeats *repeats, const bw_data *data, uint16_t enough) {
    const uint32_t outline = sample_at(data, 0) * CHECKSUM_FACTOR + sample_at(data, data->n_samples - 1u);
    const uint32_t checksum = outline == repeats->outline ? checksum_of(data) : 0u;
    if (checksum == 0 || checksum != repeats->checksum) {
        repeats->n_repeated = 0;
    } else if (data->n_samples < (size_t)(enough - repeats->n_repeated)) {
        repeats->n_repeated = (uint16_t)(repeats->n_repeated + data->n_samples);
    } else {
        repeats->n_repeated = enough;
    }
    repeats->outline = outline;
    repeats->checksum = checksum;
}
