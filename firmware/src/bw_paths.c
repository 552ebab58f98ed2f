#include "bw_paths.h"

#include "bw_log.h"
#include "bw_stays.h"

#define MAX_SLOTS 1024
#define FLOOR (-(INT32_C(1) << 22)) /* no slot is less probable than this */

static const bw_word *start_costs(const bw_word *chain) {
    return chain + BW_PATHS_SLOTS + chain[BW_PATHS_STATES];
}

static const bw_word *transition_costs(const bw_word *chain) {
    return start_costs(chain) + chain[BW_PATHS_STATES];
}

static const bw_word *duration_costs(const bw_word *chain) {
    return transition_costs(chain) + chain[BW_PATHS_STATES] * chain[BW_PATHS_STATES];
}

int32_t bw_paths_slots(const bw_word *chain) {
    int32_t total = 0;
    for (int32_t s = 0; s < chain[BW_PATHS_STATES]; s++) {
        total += chain[BW_PATHS_SLOTS + s];
    }
    return total;
}

int32_t bw_paths_words(const bw_word *chain) {
    const int32_t n = chain[BW_PATHS_STATES];
    return BW_PATHS_SLOTS + n * (n + 2) + bw_paths_slots(chain);
}

int bw_paths_valid(const bw_word *chain, int32_t n_words) {
    if (n_words < BW_PATHS_SLOTS || !bw_within(chain + BW_PATHS_STATES, 1, 1, BW_PATHS_MAX_STATES)) {
        return 0;
    }
    const int32_t n = chain[BW_PATHS_STATES];
    return n_words >= BW_PATHS_SLOTS + n && bw_within(chain + BW_PATHS_SLOTS, n, 1, MAX_SLOTS) &&
           n_words >= bw_paths_words(chain) &&
           bw_within(start_costs(chain), n * (n + 1), 0, BW_STAYS_MAX_COST) &&
           bw_stays_valid(duration_costs(chain), bw_paths_slots(chain));
}

int32_t bw_paths_forward(const bw_word *chain, int first, int32_t *alpha, int32_t *states,
                         int32_t *scratch) {
    const int32_t n = chain[BW_PATHS_STATES], n_slots = bw_paths_slots(chain);
    const bw_word *slots = chain + BW_PATHS_SLOTS, *durations = duration_costs(chain);
    int32_t *leaving = scratch, total = BW_LOG_ZERO;
    for (int32_t i = 0; first && i < n_slots; i++) {
        alpha[i] = FLOOR;
    }
    for (int32_t s = 0, slot = 0; s < n; slot += slots[s], s++) {
        leaving[s] = bw_stays_leave(alpha + slot, slots[s], durations + slot);
    }
    for (int32_t s = 0, slot = 0; s < n; slot += slots[s], s++) {
        const int32_t entering =
            first ? -start_costs(chain)[s] : bw_stays_enter(leaving, n, transition_costs(chain) + s);
        states[s] = bw_stays_age(alpha + slot, durations + slot, slots[s], entering, states[s]);
        total = bw_log_add(total, states[s]);
    }
    for (int32_t i = 0; i < n_slots; i++) {
        alpha[i] = bw_clamp(alpha[i] - total, FLOOR, 0);
    }
    for (int32_t s = 0; s < n; s++) {
        states[s] -= total;
    }
    return total;
}

void bw_paths_backward(const bw_word *chain, int32_t *beta, const int32_t *costs, int32_t *scratch) {
    const int32_t n = chain[BW_PATHS_STATES];
    const bw_word *slots = chain + BW_PATHS_SLOTS;
    const bw_word *transition = transition_costs(chain), *duration = duration_costs(chain);
    int32_t *entered = scratch;
    for (int32_t s = 0, slot = 0; s < n; slot += slots[s], s++) {
        entered[s] = beta[slot] - costs[s];
    }
    for (int32_t s = 0; s < n; s++) {
        int32_t left = BW_LOG_ZERO;
        for (int32_t to = 0; to < n; to++) {
            left = bw_log_add(left, entered[to] - *transition++);
        }
        for (const int32_t *last = beta + slots[s] - 1; beta <= last; beta++, duration++) {
            const int32_t older = beta < last ? beta[1] : beta[0]; /* the last slot repeats */
            const int32_t stayed = older - costs[s] - bw_stay_cost(*duration);
            *beta = bw_log_add(stayed, left - bw_leave_cost(*duration));
        }
    }
}
