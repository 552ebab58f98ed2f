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
    const int16_t *const end = samples + count;
    do {
        if ((uint32_t)(*samples - last + leap) > 2u * (uint32_t)leap && !is_at_rail(*samples) && !is_at_rail(last)) {
            return 1;
        }
        last = *samples;
    } while (++samples != end);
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

static int has_outline(const bw_repeats *repeats, uint16_t outline) {
    for (unsigned slot = 0; slot < BW_LONGEST_CYCLE; slot++) {
        if (repeats->outlines[slot] == outline) {
            return 1;
        }
    }
    return 0;
}

/* Whether the block equals one of the latest, which becomes the twin. If the cycle so far is broken,
 * the count starts again. The oldest is then tried first, as a cycle may hold one block twice. */
static int find_twin(bw_repeats *repeats, uint16_t outline, uint32_t checksum) {
    for (unsigned tried = 0; tried <= BW_LONGEST_CYCLE; tried++) {
        const unsigned twin = repeats->twin % BW_LONGEST_CYCLE;
        if (repeats->outlines[twin] == outline && repeats->checksums[twin] == checksum) {
            return 1;
        }
        repeats->n_repeated = 0;
        repeats->twin = (uint8_t)(repeats->oldest + tried);
    }
    return 0;
}

/* Nearly every block differs from the latest at one of its ends, which spares reading the rest.
 * A flat block counts only in a cycle with others. */
void bw_repeats_note(bw_repeats *repeats, const bw_data *data, uint16_t enough) {
    const uint16_t outline = (uint16_t)(sample_at(data, 0) * CHECKSUM_FACTOR + sample_at(data, data->n_samples - 1u));
    uint32_t checksum = 0;
    if (has_outline(repeats, outline)) {
        checksum = checksum_of(data);
        if (find_twin(repeats, outline, checksum) && (checksum != 0 || repeats->n_repeated > 0)) {
            const size_t n_wanting = (size_t)(enough - repeats->n_repeated);
            repeats->n_repeated = data->n_samples < n_wanting ? (uint16_t)(repeats->n_repeated + data->n_samples) : enough;
        }
    } else {
        repeats->n_repeated = 0;
    }
    const unsigned slot = repeats->oldest++ % BW_LONGEST_CYCLE;
    repeats->twin++;
    repeats->outlines[slot] = outline;
    repeats->checksums[slot] = checksum;
}
