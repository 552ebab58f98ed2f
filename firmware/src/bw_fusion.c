/* Chooses the channel to follow. A change of channel voids the open interval, unless both channels
 * opened it with the same beat, so neither a pulse's delay nor a missed beat makes a false interval. */
#include "bradywatch_fusion.h"

#include "bw_log.h"
#include "bw_units.h"

/* Credit rises with each verified interval, and falls by a share with each other. */
#define MOST_CREDIT 240u
#define VERIFIED_CREDIT 16u
#define UNKNOWN_CREDIT 4u
#define VOID_SHARE 4u
#define CLEARLY_CLEANER 96u
#define CLEAN 192u

#define SAME_BEAT_MS 120u /* two leads stamp one beat within this */
#define STALE_MS 3000u    /* a channel without a beat or a quiet time for so long shows nothing */
#define SLOWEST_RHYTHM_MS 1900u /* it ends before a pause would sound at the default limit */
#define STEADY_INTERVALS 6u
#define PULSES_IN_FLIGHT 1u /* of beats that the followed lead has already shown */

typedef struct {
    bw_input *inputs;
    int count;
} outbox;

void bw_fusion_init(bw_fusion *fusion) {
    bw_zero(fusion, sizeof *fusion);
    fusion->since_beat_ms = BW_LONGEST_MS;
    for (unsigned i = 0; i < BW_FUSION_CHANNELS; i++) {
        fusion->witnesses[i].since_beat_ms = BW_LONGEST_MS;
        fusion->witnesses[i].is_void = 1;
    }
}

unsigned bw_fusion_followed(const bw_fusion *fusion) { return fusion->followed; }

static void wait(bw_fusion *fusion, uint32_t now_ms) {
    const uint16_t elapsed_ms = fusion->started ? bw_saturated_ms(now_ms - fusion->time_ms) : 0u;
    fusion->started = 1;
    fusion->time_ms = now_ms;
    fusion->since_beat_ms = bw_later(fusion->since_beat_ms, elapsed_ms);
    for (unsigned i = 0; i < BW_FUSION_CHANNELS; i++) {
        bw_witness *witness = &fusion->witnesses[i];
        witness->since_beat_ms = bw_later(witness->since_beat_ms, elapsed_ms);
        witness->since_news_ms = bw_later(witness->since_news_ms, elapsed_ms);
        witness->quiet_ms = bw_later(witness->quiet_ms, elapsed_ms);
    }
}

static int keeps_rhythm(uint16_t interval_ms, uint16_t last_ms) {
    return 4u * (uint32_t)interval_ms <= 5u * (uint32_t)last_ms && 4u * (uint32_t)last_ms <= 5u * (uint32_t)interval_ms;
}

static void note_beat(bw_witness *witness, int is_verified) {
    if (!witness->is_void) {
        const unsigned credit = witness->credit + (is_verified ? VERIFIED_CREDIT : UNKNOWN_CREDIT);
        witness->credit = (uint8_t)(credit < MOST_CREDIT ? credit : MOST_CREDIT);
    }
    if (witness->is_void || !keeps_rhythm(witness->since_beat_ms, witness->interval_ms)) {
        witness->n_steady = 0;
    } else if (witness->n_steady < STEADY_INTERVALS) {
        witness->n_steady++;
    }
    if (witness->n_unseen < UINT8_MAX) {
        witness->n_unseen++;
    }
    witness->interval_ms = witness->since_beat_ms;
    witness->since_beat_ms = witness->quiet_ms = 0;
    witness->is_void = 0;
    witness->is_quiet = is_verified != 0;
}

static void note(bw_witness *witness, const bw_input *input) {
    witness->since_news_ms = 0;
    if (input->kind == BW_BEAT) {
        note_beat(witness, input->value == BW_VERIFIED);
    } else if (input->kind == BW_GAP) {
        witness->credit = (uint8_t)(witness->credit - witness->credit / VOID_SHARE);
        witness->is_void = 1;
        witness->is_quiet = witness->n_steady = 0;
    } else {
        witness->is_quiet = 1;
        witness->quiet_ms = input->value;
    }
}

static int shows_beats(const bw_witness *witness) { return !witness->is_void && witness->since_beat_ms < STALE_MS; }

static int is_readable(const bw_witness *witness) {
    return (witness->is_quiet && witness->since_news_ms < STALE_MS) || shows_beats(witness);
}

/* Whether a channel's steady rhythm has gone on with a beat that the followed one lacks. */
static int has_seen_more(const bw_fusion *fusion, unsigned channel) {
    const bw_witness *witness = &fusion->witnesses[channel];
    const uint16_t silent_ms = fusion->witnesses[fusion->followed].since_beat_ms;
    if (!shows_beats(witness) || witness->n_steady < STEADY_INTERVALS || witness->credit < CLEAN ||
        witness->since_beat_ms > witness->interval_ms + witness->interval_ms / 4u) {
        return 0;
    }
    /* Patting gives a steady wave too, and an infant is patted just when its heart slows. */
    if (channel == BW_FUSION_PULSE && fusion->witnesses[fusion->followed].is_quiet && silent_ms < SLOWEST_RHYTHM_MS) {
        return 0;
    }
    if (channel == BW_FUSION_PULSE || fusion->followed == BW_FUSION_PULSE) {
        return witness->n_unseen > PULSES_IN_FLIGHT && silent_ms > witness->interval_ms + witness->interval_ms / 4u;
    }
    return witness->since_beat_ms >= SAME_BEAT_MS && silent_ms > witness->since_beat_ms + SAME_BEAT_MS;
}

/* Whether to leave the followed channel for this one. */
static int is_better(const bw_fusion *fusion, unsigned channel) {
    const bw_witness *followed = &fusion->witnesses[fusion->followed], *other = &fusion->witnesses[channel];
    if (!is_readable(other)) {
        return 0;
    }
    if (!is_readable(followed)) {
        return other->credit >= followed->credit / 2u;
    }
    if (has_seen_more(fusion, channel)) {
        return 1;
    }
    if (other->credit >= followed->credit + CLEARLY_CLEANER) {
        return other->since_beat_ms <= followed->since_beat_ms || followed->n_steady < STEADY_INTERVALS;
    }
    /* A lead tells sooner than a pulse wave, and can vouch for a standstill. */
    return fusion->followed == BW_FUSION_PULSE && other->credit >= CLEAN && other->n_steady == STEADY_INTERVALS &&
           other->since_beat_ms < followed->since_beat_ms;
}

static unsigned choose(const bw_fusion *fusion) {
    unsigned chosen = fusion->followed;
    for (unsigned channel = 0; channel < BW_FUSION_CHANNELS; channel++) {
        const int is_first = chosen == fusion->followed;
        if (channel != fusion->followed && is_better(fusion, channel) &&
            (is_first || fusion->witnesses[channel].credit > fusion->witnesses[chosen].credit)) {
            chosen = channel;
        }
    }
    return chosen;
}

static void put(bw_fusion *fusion, outbox *out, uint16_t kind, uint16_t value) {
    bw_input *const input = &out->inputs[out->count++];
    input->time_ms = fusion->time_ms;
    input->kind = kind;
    input->value = value;
    if (kind == BW_GAP) {
        fusion->is_void = 1;
    } else if (kind == BW_BEAT) {
        fusion->is_void = 0;
        fusion->since_beat_ms = 0;
    }
}

static void start_counting(bw_fusion *fusion) {
    for (unsigned i = 0; i < BW_FUSION_CHANNELS; i++) {
        fusion->witnesses[i].n_unseen = 0;
    }
}

/* Tells the monitor what the newly followed channel knows of the open interval. */
static void change_to(bw_fusion *fusion, unsigned channel, outbox *out) {
    const bw_witness *witness = &fusion->witnesses[channel];
    const int32_t apart_ms = (int32_t)witness->since_beat_ms - fusion->since_beat_ms;
    const int is_same_beat = apart_ms <= (int32_t)SAME_BEAT_MS && -apart_ms <= (int32_t)SAME_BEAT_MS;
    if (witness->is_void || !is_same_beat || !witness->is_quiet) {
        put(fusion, out, BW_GAP, 0);
    }
    if (witness->is_quiet && channel != BW_FUSION_PULSE && fusion->is_void) {
        put(fusion, out, BW_QUIET, witness->quiet_ms < fusion->since_beat_ms ? witness->quiet_ms : fusion->since_beat_ms);
    }
    fusion->followed = (uint8_t)channel;
    start_counting(fusion);
}

int bw_fusion_push(bw_fusion *fusion, unsigned channel, const bw_input *input, bw_input fused[BW_FUSION_MAX_INPUTS]) {
    const int is_news = input->kind == BW_BEAT || input->kind == BW_GAP || input->kind == BW_QUIET;
    outbox out = {.inputs = fused, .count = 0};
    if (channel >= BW_FUSION_CHANNELS || !(is_news || input->kind == BW_TICK)) {
        return 0;
    }
    wait(fusion, input->time_ms);
    if (is_news) {
        note(&fusion->witnesses[channel], input);
    }
    const int is_followed = is_news && channel == fusion->followed;
    if (is_followed && input->kind == BW_BEAT) {
        put(fusion, &out, BW_BEAT, input->value);
        start_counting(fusion);
        return out.count;
    }
    const unsigned chosen = choose(fusion);
    if (chosen != fusion->followed) {
        change_to(fusion, chosen, &out);
        if (is_news && channel == chosen && input->kind == BW_BEAT && out.count > 0) {
            put(fusion, &out, BW_BEAT, BW_UNKNOWN);
        }
    } else if (is_followed) {
        put(fusion, &out, input->kind, input->value);
    }
    if (input->kind == BW_TICK) {
        put(fusion, &out, BW_TICK, 0);
    }
    return out.count;
}
