/* The inner loops of the semi-Markov model, in natural logarithms; -inf is probability zero.
 *
 * Arrays are row-major. `emission` has a row for each sample of the concatenated sequences and a
 * column for each state. Every length is at least 1. The last segment of a sequence is
 * right-censored. Functions keep no state, and those that return int give -1 when out of memory.
 * build_ffi.py reads this file: keep it to declarations. */
#ifndef HSMM_H
#define HSMM_H

#include <stddef.h>

typedef struct {
    ptrdiff_t n_states;
    ptrdiff_t max_duration;
    const double *start;      /* [state] */
    const double *transition; /* [from][to] */
    const double *duration;   /* [state][d - 1]: log P(D = d) */
    const double *survival;   /* [state][d - 1]: log P(D >= d) */
} hsmm_chain;

/* Weighted counts, shaped like the chain's tables. They are added to, never cleared. */
typedef struct {
    double *start;
    double *transition;
    double *complete;
    double *censored;
} hsmm_counts;

/* One log-likelihood a sequence: of all paths, or of the best if `best_path`. */
int hsmm_score(const hsmm_chain *chain, const double *emission, const ptrdiff_t *lengths,
               ptrdiff_t n_sequences, int best_path, double *scores);

/* As hsmm_score, and also the counts and each sample's state probabilities (`occupancy`, shaped
 * like `emission`, zero on entry). An impossible sequence scores -inf and adds nothing. */
int hsmm_expect(const hsmm_chain *chain, const double *emission, const ptrdiff_t *lengths,
                ptrdiff_t n_sequences, int best_path, const double *weights, double *scores,
                double *occupancy, const hsmm_counts *counts);

/* emission[t][j] = offset[j] - |whitener[j] (x[t] - mean[j])|^2 / 2, whiteners lower-triangular. */
void hsmm_gaussian(const double *x, ptrdiff_t n_samples, ptrdiff_t n_features, ptrdiff_t n_states,
                   const double *mean, const double *whitener, const double *offset,
                   double *emission);

/* Adds each state's weighted moments of order 0, 1 and 2 (lower triangle) about its `centre`. */
void hsmm_moments(const double *x, ptrdiff_t n_samples, ptrdiff_t n_features, ptrdiff_t n_states,
                  const double *centre, const double *weight, double *mass, double *first,
                  double *second);

#endif
