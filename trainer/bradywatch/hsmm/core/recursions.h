/* The semi-Markov recursions, in nats. The last state of a sequence may be cut short. */
#ifndef HSMM_RECURSIONS_H
#define HSMM_RECURSIONS_H

#include <stdint.h>

typedef struct {
    int64_t states, max_duration;
    const double *start;      /* [state] */
    const double *transition; /* [from][to] */
    const double *duration;   /* [state][d - 1]: log P(D = d) */
    const double *survival;   /* [state][d - 1]: log P(D >= d) */
} hsmm;

/* Scores each sequence from its emissions, [sample][state]. With `path` NULL the score sums over
 * all paths; otherwise it is the best path's, whose states are written. Returns -1 without memory. */
int hsmm_score(const hsmm *model, const double *emissions, const int64_t *lengths,
               int64_t sequences, double *scores, int64_t *path);

#endif
