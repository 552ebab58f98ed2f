#include "recursions.h"

#include <math.h>
#include <stdlib.h>

/* A term this far under the largest is below the precision of a double. */
#define NEGLIGIBLE (-45.0)

typedef struct {
    double *entered; /* [sample][state]: the paths that enter the state at that sample */
    double *ended, *terms;
    int64_t *came_from, *lasted; /* [sample][state]: the best path's choices */
} work;

/* The largest term, with its index in `best`; or, if `best` is NULL, the log of their sum. */
static double combine(const double *terms, int64_t count, int64_t *best) {
    int64_t top = 0;
    for (int64_t i = 1; i < count; i++) {
        top = terms[i] > terms[top] ? i : top;
    }
    if (best != NULL) {
        *best = top;
        return terms[top];
    }
    double sum = 0;
    for (int64_t i = 0; i < count; i++) {
        if (terms[i] - terms[top] > NEGLIGIBLE) {
            sum += exp(terms[i] - terms[top]);
        }
    }
    return sum > 0 ? terms[top] + log(sum) : terms[top];
}

static double score_one(const hsmm *m, const double *emissions, int64_t length, const work *w,
                        int64_t *path) {
    const int64_t n = m->states;
    for (int64_t j = 0; j < n; j++) {
        w->entered[j] = m->start[j];
    }
    for (int64_t t = 0; t < length; t++) {
        const double *lengths = t == length - 1 ? m->survival : m->duration;
        const int64_t reach = t < m->max_duration ? t + 1 : m->max_duration;
        for (int64_t j = 0; j < n; j++) {
            double emitted = 0;
            for (int64_t d = 0; d < reach; d++) {
                const int64_t at = (t - d) * n + j;
                emitted += emissions[at];
                w->terms[d] = w->entered[at] + emitted + lengths[j * m->max_duration + d];
            }
            w->ended[j] = combine(w->terms, reach, path ? w->lasted + t * n + j : NULL);
        }
        for (int64_t j = 0; j < n && t < length - 1; j++) {
            const int64_t at = (t + 1) * n + j;
            for (int64_t i = 0; i < n; i++) {
                w->terms[i] = w->ended[i] + m->transition[i * n + j];
            }
            w->entered[at] = combine(w->terms, n, path ? w->came_from + at : NULL);
        }
    }
    int64_t state = 0;
    const double score = combine(w->ended, n, path ? &state : NULL);
    for (int64_t t = length - 1; path && t >= 0;) {
        const int64_t first = t - w->lasted[t * n + state];
        for (; t >= first; t--) {
            path[t] = state;
        }
        state = w->came_from[first * n + state];
    }
    return score;
}

int hsmm_score(const hsmm *model, const double *emissions, const int64_t *lengths,
               int64_t sequences, double *scores, int64_t *path) {
    int64_t longest = 1;
    for (int64_t s = 0; s < sequences; s++) {
        longest = lengths[s] > longest ? lengths[s] : longest;
    }
    const size_t states = (size_t)model->states, cells = (size_t)longest * states;
    double *reals = calloc(cells + 2 * states + (size_t)model->max_duration, sizeof(double));
    int64_t *choices = calloc(2 * cells, sizeof(int64_t));
    const int ready = reals != NULL && choices != NULL;
    for (int64_t s = 0, at = 0; ready && s < sequences; at += lengths[s++]) {
        const work w = {reals, reals + cells, reals + cells + states, choices, choices + cells};
        scores[s] = score_one(model, emissions + at * model->states, lengths[s], &w,
                              path ? path + at : NULL);
    }
    free(reals);
    free(choices);
    return ready ? 0 : -1;
}
