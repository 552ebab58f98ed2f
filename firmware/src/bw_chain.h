/* The forward recursion of a semi-Markov chain whose emission costs are sums of interpolated tables.
 * Its words are a header and one or more banks of costs. docs/spec/filter.md specifies both. */
#ifndef BW_CHAIN_H
#define BW_CHAIN_H

#include "bw_detector.h"
#include "bw_log.h"

#ifdef __cplusplus
extern "C" {
#endif

#define BW_CHAIN_MAX_FEATURES 11
#define BW_CHAIN_FEATURE_LIMIT 16384 /* bounds the magnitude of knots and of features */
#define BW_CHAIN_SCORE_LIMIT 5120    /* Q8 nats */

/* A header as it has been read. */
typedef struct {
    int32_t n_states, n_features, n_tables, episode_mask;
    const bw_word *knot_counts; /* [feature] */
    const bw_word *slot_counts; /* [state]: the steps whose duration is explicit */
    const bw_word *pairs;       /* [table][2]: the features of its rows and of its columns */
    int32_t n_slots, cell_words, header_words;
    int32_t start_at, transitions_at, durations_at, emissions_at; /* in a bank, after its knots */
} bw_chain;

/* `n_words` is how many may be read. The other functions take only a header that passes. */
int bw_chain_header_valid(const bw_word *header, int32_t n_features, uint32_t n_words);

void bw_chain_read_header(bw_chain *chain, const bw_word *header, int32_t n_features);

int32_t bw_chain_bank_words(const bw_chain *chain);

int bw_chain_bank_valid(const bw_chain *chain, const bw_word *bank);

/* `alpha` is `n_slots` log-probabilities in Q8 nats: one for each state and time spent in it. */
void bw_chain_reset(const bw_chain *chain, int32_t *alpha);

/* Returns the log-odds of the episode states in Q8 nats, for the caller to saturate, and
 * writes the most probable state. `first` marks the step after a reset.
 *
 * Nothing can overflow: a step leaves every `alpha` between -32767 and 0, an emission's weighted
 * sum is under 2^19, and every log-probability is under 2^18 in magnitude. */
int32_t bw_chain_step(const bw_chain *chain, const bw_word *bank, const int32_t *features,
                      int first, int32_t *alpha, uint16_t *state);

/* The height at `value` of straight lines through `n_knots` points, level beyond the outer ones, in
 * sixteenths of the unit of `heights`. */
int32_t bw_chain_curve(const bw_word *knots, const bw_word *heights, int32_t n_knots, int32_t value);

static inline int32_t bw_chain_saturated(int32_t odds) {
    return bw_clamp(odds, -BW_CHAIN_SCORE_LIMIT, BW_CHAIN_SCORE_LIMIT);
}

#ifdef __cplusplus
}
#endif

#endif
