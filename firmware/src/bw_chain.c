#include "bw_chain.h"

#include "bw_log.h"
#include "bw_stays.h"

#define MAX_STATES 16
#define MAX_SLOTS 32 /* of one state */
#define MAX_KNOTS 32 /* of one feature */
#define MAX_TABLES 8
#define MAX_COST BW_STAYS_MAX_COST /* Q8 nats */

#define STATES_PER_WORD 4 /* a cell holds a byte for each state: its cost in Q4 nats */
#define WHOLE_SHARE 16    /* interpolation is in Q4, so a cell's weight is in Q8 */
#define Q12_TO_Q8_BITS 4

/* A header's first words. The counts of knots, the counts of slots and the pairs follow. */
enum { N_STATES, EPISODE_MASK, N_TABLES, KNOT_COUNTS };

static int32_t sum(const bw_word *values, int32_t n) {
    int32_t total = 0;
    for (int32_t i = 0; i < n; i++) {
        total += values[i];
    }
    return total;
}

int bw_chain_header_valid(const bw_word *header, int32_t n_features, uint32_t n_words) {
    const int32_t slots_at = KNOT_COUNTS + n_features;
    if (n_words < (uint32_t)slots_at || !bw_within(header + N_STATES, 1, 2, MAX_STATES) ||
        !bw_within(header + N_TABLES, 1, 1, MAX_TABLES)) {
        return 0;
    }
    const int32_t n_states = header[N_STATES], n_paired = 2 * header[N_TABLES];
    const int32_t every_state = (INT32_C(1) << n_states) - 1;
    return n_words >= (uint32_t)(slots_at + n_states + n_paired) &&
           bw_within(header + EPISODE_MASK, 1, 1, every_state - 1) &&
           bw_within(header + KNOT_COUNTS, n_features, 2, MAX_KNOTS) &&
           bw_within(header + slots_at, n_states, 1, MAX_SLOTS) &&
           bw_within(header + slots_at + n_states, n_paired, 0, n_features - 1);
}

void bw_chain_read_header(bw_chain *chain, const bw_word *header, int32_t n_features) {
    const int32_t n_states = header[N_STATES];
    const bw_word *knot_counts = header + KNOT_COUNTS;
    chain->n_states = n_states;
    chain->n_features = n_features;
    chain->n_tables = header[N_TABLES];
    chain->episode_mask = header[EPISODE_MASK];
    chain->knot_counts = knot_counts;
    chain->slot_counts = knot_counts + n_features;
    chain->pairs = chain->slot_counts + n_states;
    chain->n_slots = sum(chain->slot_counts, n_states);
    chain->cell_words = (int32_t)((uint32_t)(n_states + STATES_PER_WORD - 1) / STATES_PER_WORD);
    chain->header_words = KNOT_COUNTS + n_features + n_states + 2 * chain->n_tables;
    chain->start_at = sum(knot_counts, n_features);
    chain->transitions_at = chain->start_at + n_states;
    chain->durations_at = chain->transitions_at + n_states * n_states;
    chain->emissions_at = chain->durations_at + chain->n_slots;
}

int32_t bw_chain_bank_words(const bw_chain *chain) {
    const bw_word *pair = chain->pairs;
    int32_t n_cells = 0;
    for (const bw_word *end = pair + 2 * chain->n_tables; pair != end; pair += 2) {
        n_cells += chain->knot_counts[pair[0]] * chain->knot_counts[pair[1]];
    }
    return chain->emissions_at + n_cells * chain->cell_words;
}

int bw_chain_bank_valid(const bw_chain *chain, const bw_word *bank) {
    const bw_word *knots = bank;
    for (int32_t feature = 0; feature < chain->n_features; feature++) {
        for (int32_t i = 1; i < chain->knot_counts[feature]; i++) {
            if (knots[i] <= knots[i - 1]) {
                return 0;
            }
        }
        knots += chain->knot_counts[feature];
    }
    return bw_stays_valid(bank + chain->durations_at, chain->n_slots) &&
           bw_within(bank, chain->start_at, -BW_CHAIN_FEATURE_LIMIT, BW_CHAIN_FEATURE_LIMIT) &&
           bw_within(bank + chain->start_at, chain->durations_at - chain->start_at, 0, MAX_COST);
}

void bw_chain_reset(const bw_chain *chain, int32_t *alpha) {
    for (int32_t i = 0; i < chain->n_slots; i++) {
        alpha[i] = -MAX_COST;
    }
}

/* Where a value lies: `share` sixteenths of the way from knot `below` to the next. */
typedef struct {
    uint8_t below, share;
} position;

/* WHOLE_SHARE * offset / gap, from 0 to WHOLE_SHARE, by long division: a Cortex-M0 has no divider. */
static int32_t share_of(int32_t offset, int32_t gap) {
    if (offset <= 0 || offset >= gap) {
        return offset <= 0 ? 0 : WHOLE_SHARE;
    }
    int32_t share = 0;
    for (int32_t bit = WHOLE_SHARE / 2; bit > 0; bit >>= 1) {
        offset *= 2;
        if (offset >= gap) {
            offset -= gap;
            share += bit;
        }
    }
    return share;
}

BW_NOINLINE static void locate(const bw_word *knots, int32_t n_knots, int32_t value,
                               position *found) {
    int32_t below = 0;
    for (; below < n_knots - 2 && value >= knots[1]; knots++) {
        below++;
    }
    found->below = (uint8_t)below;
    found->share = (uint8_t)share_of(value - knots[0], knots[1] - knots[0]);
}

int32_t bw_chain_curve(const bw_word *knots, const bw_word *heights, int32_t n_knots, int32_t value) {
    position found;
    locate(knots, n_knots, value, &found);
    const int32_t below = heights[found.below], above = heights[found.below + 1];
    return WHOLE_SHARE * below + found.share * (above - below);
}

/* Two states of a cell are interpolated side by side, in the halves of a word. The weights add up
 * to 256, so neither half can carry. */
static uint32_t even_states(int32_t cell) { return (uint32_t)cell & UINT32_C(0x00ff00ff); }
static uint32_t odd_states(int32_t cell) { return (uint32_t)cell >> 8 & UINT32_C(0x00ff00ff); }
static int32_t low_half(uint32_t both) { return (int32_t)(both & UINT16_MAX); }
static int32_t high_half(uint32_t both) { return (int32_t)(both >> 16); }

static uint32_t mix(uint32_t first, uint32_t second, uint32_t share) {
    return WHOLE_SHARE * first + share * (second - first);
}

/* Adds the mix of four neighbouring cells to `costs`. A cell is `width` words, and a row `row`. */
static void add_cells(const bw_word *cell, int32_t width, int32_t row, uint32_t across, uint32_t down,
                      int32_t *costs) {
    for (int32_t left = width; left > 0; left--, cell++, costs += STATES_PER_WORD) {
        const int32_t a = cell[0], b = cell[width], c = cell[row], d = cell[row + width];
        const uint32_t even = mix(mix(even_states(a), even_states(b), across),
                                  mix(even_states(c), even_states(d), across), down);
        const uint32_t odd = mix(mix(odd_states(a), odd_states(b), across),
                                 mix(odd_states(c), odd_states(d), across), down);
        costs[0] += low_half(even);
        costs[1] += low_half(odd);
        costs[2] += high_half(even);
        costs[3] += high_half(odd);
    }
}

/* Each state's emission cost in Q12 nats: the sum of the tables, each interpolated bilinearly. */
BW_NOINLINE static void emit(const bw_chain *chain, const bw_word *bank, const int32_t *features,
                             int32_t *costs) {
    const bw_word *knots = bank;
    const bw_word *pair = chain->pairs;
    const bw_word *cells = bank + chain->emissions_at;
    const int32_t width = chain->cell_words;
    position positions[BW_CHAIN_MAX_FEATURES];
    for (int32_t feature = 0; feature < chain->n_features; feature++) {
        locate(knots, chain->knot_counts[feature], features[feature], &positions[feature]);
        knots += chain->knot_counts[feature];
    }
    for (int32_t s = 0; s < STATES_PER_WORD * width; s++) {
        costs[s] = 0;
    }
    for (int32_t table = 0; table < chain->n_tables; table++, pair += 2) {
        const position *down = &positions[pair[0]];
        const position *across = &positions[pair[1]];
        const int32_t row = chain->knot_counts[pair[1]] * width;
        const bw_word *cell = cells + down->below * row + across->below * width;
        cells += chain->knot_counts[pair[0]] * row;
        add_cells(cell, width, row, across->share, down->share, costs);
    }
}

BW_NOINLINE static void normalize(int32_t *alpha, int32_t n_slots, int32_t best) {
    for (const int32_t *end = alpha + n_slots; alpha != end; alpha++) {
        const int32_t relative = *alpha - best;
        *alpha = bw_clamp(relative, -MAX_COST, MAX_COST);
    }
}

int32_t bw_chain_step(const bw_chain *chain, const bw_word *bank, const int32_t *features,
                      int first, int32_t *alpha, uint16_t *state) {
    const int32_t n_states = chain->n_states;
    const bw_word *slot_counts = chain->slot_counts;
    const bw_word *durations = bank + chain->durations_at;
    int32_t costs[MAX_STATES];
    int32_t leaving[MAX_STATES];
    int32_t inside = BW_LOG_ZERO, outside = BW_LOG_ZERO, best = BW_LOG_ZERO;
    emit(chain, bank, features, costs);
    for (int32_t s = 0, slot = 0; s < n_states; slot += slot_counts[s], s++) {
        leaving[s] = bw_stays_leave(alpha + slot, slot_counts[s], durations + slot);
    }
    for (int32_t s = 0, slot = 0; s < n_states; slot += slot_counts[s], s++) {
        const int32_t entering =
            first ? -bank[chain->start_at + s]
                  : bw_stays_enter(leaving, n_states, bank + chain->transitions_at + s);
        const int32_t total = bw_stays_age(alpha + slot, durations + slot, slot_counts[s], entering,
                                           costs[s] >> Q12_TO_Q8_BITS);
        int32_t *const side = (chain->episode_mask >> s) & 1 ? &inside : &outside;
        *side = bw_log_add(*side, total);
        if (total > best) {
            best = total;
            *state = (uint16_t)s;
        }
    }
    normalize(alpha, chain->n_slots, best);
    return inside - outside;
}
