/* Forward, backward and Viterbi recursions over segments.
 *
 * Everything stays in logarithms, so no path is lost to underflow. Each state keeps the scores of
 * its open segments, to which every sample's emission is added: prefix sums would be cheaper, but
 * one outlier would cost all later segments their precision. */
#include <math.h>
#include <stdlib.h>

#include "hsmm.h"
#include "simd.h"

typedef struct {
    const hsmm_chain *chain;
    ptrdiff_t n;                 /* states */
    ptrdiff_t n_padded;          /* the same, in whole vectors */
    ptrdiff_t d_padded;          /* durations, in whole vectors */
    ptrdiff_t open_stride;       /* the longest sequence plus d_padded */
    double *duration, *survival; /* [state][d_padded] */
    double *into, *out_of;       /* [to][from] and [from][to], rows of n_padded */
    double *entered;             /* [t][n_padded]: samples before t, and a segment starts at t */
    double *left;                /* [t][n_padded]: samples up to t, and a segment ends at t */
    double *open;                /* [state][open_stride]: a window of d_padded slides down each */
    double *ahead;               /* [n_padded]: samples from t on, given that a segment starts */
    double *inside;              /* [n_padded]: probability of each state at t */
    double *terms;               /* the terms of the latest sum */
} lattice;

static ptrdiff_t padded(ptrdiff_t count) { return (count + LANES - 1) / LANES * LANES; }

static void fill(double *values, ptrdiff_t count, double value)
{
    for (ptrdiff_t i = 0; i < count; i++)
        values[i] = value;
}

/* Makes one allocation, which `duration` owns. */
static int lattice_init(lattice *l, const hsmm_chain *chain, const ptrdiff_t *lengths,
                        ptrdiff_t n_sequences)
{
    const ptrdiff_t n = chain->n_states, d = chain->max_duration;
    const ptrdiff_t np = padded(n), dp = padded(d);
    ptrdiff_t longest = 0, size;
    for (ptrdiff_t s = 0; s < n_sequences; s++)
        longest = lengths[s] > longest ? lengths[s] : longest;
    size = n * (3 * dp + 2 * np + longest) + np * (2 * longest + 3) + dp;
    l->duration = malloc((size_t)size * sizeof(double));
    if (!l->duration)
        return -1;
    fill(l->duration, size, -HUGE_VAL);
    l->chain = chain;
    l->n = n;
    l->n_padded = np;
    l->d_padded = dp;
    l->open_stride = longest + dp;
    l->survival = l->duration + n * dp;
    l->into = l->survival + n * dp;
    l->out_of = l->into + n * np;
    l->entered = l->out_of + n * np;
    l->left = l->entered + longest * np;
    l->open = l->left + longest * np;
    l->ahead = l->open + n * l->open_stride;
    l->inside = l->ahead + np;
    l->terms = l->inside + np;
    for (ptrdiff_t j = 0; j < n; j++) {
        memcpy(l->duration + j * dp, chain->duration + j * d, (size_t)d * sizeof(double));
        memcpy(l->survival + j * dp, chain->survival + j * d, (size_t)d * sizeof(double));
        for (ptrdiff_t k = 0; k < n; k++)
            l->out_of[j * np + k] = l->into[k * np + j] = chain->transition[j * n + k];
    }
    return 0;
}

/* Sets terms = a + b and returns the largest. `count` is a multiple of LANES. */
static inline double largest_term(double *restrict terms, const double *a, const double *b,
                                  ptrdiff_t count)
{
    double top[LANES];
    fill(top, LANES, -HUGE_VAL);
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        VECTORISE
        for (int k = 0; k < LANES; k++) {
            const double term = a[i + k] + b[i + k];
            terms[i + k] = term;
            top[k] = term > top[k] ? term : top[k];
        }
    }
    for (int k = 0; k < 4; k++)
        top[k] = top[k + 4] > top[k] ? top[k + 4] : top[k];
    for (int k = 0; k < 2; k++)
        top[k] = top[k + 2] > top[k] ? top[k + 2] : top[k];
    return top[1] > top[0] ? top[1] : top[0];
}

/* Replaces each term by exp(term - top) and returns the logarithm of the sum of exp(term). */
static inline double log_sum(double *terms, ptrdiff_t count, double top)
{
    double sum[LANES] = {0};
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        VECTORISE
        for (int k = 0; k < LANES; k++) {
            terms[i + k] = exp_negative(terms[i + k] - top);
            sum[k] += terms[i + k];
        }
    }
    return top +
           log(((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7])));
}

static inline double combine(double *terms, const double *a, const double *b, ptrdiff_t count,
                             int best_path)
{
    const double top = largest_term(terms, a, b, count);
    return best_path ? top : log_sum(terms, count, top);
}

/* Adds a sample's emission to the open segments, and opens one more at the front. */
static inline void extend(double *open, ptrdiff_t count, double opening, double emission)
{
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        VECTORISE
        for (int k = 0; k < LANES; k++)
            open[i + k] += emission;
    }
    open[0] = opening + emission;
}

static void close_all(const lattice *l, ptrdiff_t length)
{
    for (ptrdiff_t j = 0; j < l->n; j++)
        fill(l->open + j * l->open_stride + length - 1, l->d_padded, -HUGE_VAL);
}

/* Fills `entered` and `left`, and returns the sequence's score. */
DISPATCHED static double forward(const lattice *l, const double *emission, ptrdiff_t length,
                                 int best_path)
{
    const ptrdiff_t n = l->n, np = l->n_padded, dp = l->d_padded;
    const int markov = l->chain->max_duration == 1;
    close_all(l, length);
    for (ptrdiff_t t = 0; t < length; t++, emission += n) {
        const double *table = t == length - 1 ? l->survival : l->duration;
        double *entered = l->entered + t * np, *left = l->left + t * np;
        double *open = l->open + (length - 1 - t);
        for (ptrdiff_t j = 0; j < n; j++)
            entered[j] = t ? combine(l->terms, left - np, l->into + j * np, np, best_path)
                           : l->chain->start[j];
        if (markov) {
            for (ptrdiff_t j = 0; j < n; j++)
                left[j] = entered[j] + emission[j];
            continue;
        }
        for (ptrdiff_t j = 0; j < n; j++)
            extend(open + j * l->open_stride, dp, entered[j], emission[j]);
        for (ptrdiff_t j = 0; j < n; j++)
            left[j] = combine(l->terms, open + j * l->open_stride, table + j * dp, dp, best_path);
    }
    fill(l->ahead, np, 0);
    return combine(l->terms, l->left + (length - 1) * np, l->ahead, np, best_path);
}

static inline void add_scaled(double *sum, const double *terms, ptrdiff_t count, double scale)
{
    for (ptrdiff_t i = 0; i < count; i++)
        sum[i] += scale * terms[i];
}

/* Rounding can put a log-probability a little above 0. */
static inline double probability(double log_p) { return exp_negative(log_p < 0 ? log_p : 0); }

/* After `forward`: runs backward in time, and counts each term by its posterior probability. */
DISPATCHED static void backward(const lattice *l, const double *emission, ptrdiff_t length,
                                double score, double weight, double *occupancy,
                                const hsmm_counts *counts)
{
    const ptrdiff_t n = l->n, np = l->n_padded, dp = l->d_padded, d = l->chain->max_duration;
    close_all(l, length);
    fill(l->inside, np, 0);
    for (ptrdiff_t t = length - 1; t >= 0; t--) {
        const ptrdiff_t last = length - 1 - t; /* index of the duration that reaches the end */
        for (ptrdiff_t j = 0; j < n; j++) {
            const double left = l->left[t * np + j] - score;
            double after = 0;
            if (last > 0) {
                const double top = largest_term(l->terms, l->ahead, l->out_of + j * np, np);
                after = log_sum(l->terms, np, top);
                add_scaled(counts->transition + j * n, l->terms, n,
                           weight * probability(left + top));
            }
            l->inside[j] += probability(left + after);
            occupancy[t * n + j] = l->inside[j] > 0 ? l->inside[j] : 0;
            extend(l->open + j * l->open_stride + t, dp, after, emission[t * n + j]);
        }
        for (ptrdiff_t j = 0; j < n; j++) {
            const double *open = l->open + j * l->open_stride + t;
            const double entered = l->entered[t * np + j] - score;
            double top = largest_term(l->terms, open, l->duration + j * dp, dp);
            double scale;
            if (last < d) { /* P(D >= d) is no less than the P(D = d) that it replaces */
                l->terms[last] = open[last] + l->survival[j * dp + last];
                top = l->terms[last] > top ? l->terms[last] : top;
            }
            l->ahead[j] = d == 1 ? top : log_sum(l->terms, dp, top);
            if (d == 1)
                l->terms[0] = 1;
            scale = weight * probability(entered + top);
            add_scaled(counts->complete + j * d, l->terms, last < d ? last : d, scale);
            if (last < d)
                counts->censored[j * d + last] += scale * l->terms[last];
            l->inside[j] -= probability(entered + l->ahead[j]);
        }
    }
    add_scaled(counts->start, occupancy, n, weight);
}

/* The first index at which a + b is largest. */
static ptrdiff_t best_index(const double *a, const double *b, ptrdiff_t count)
{
    ptrdiff_t best = 0;
    for (ptrdiff_t i = 1; i < count; i++)
        best = a[i] + b[i] > a[best] + b[best] ? i : best;
    return best;
}

/* After a max-plus `forward`: finds the best path again, which is cheaper than keeping pointers.
 * Ties go to the lower state and the shorter segment. */
static void backtrack(const lattice *l, const double *emission, ptrdiff_t length, double weight,
                      double *occupancy, const hsmm_counts *counts)
{
    const ptrdiff_t n = l->n, np = l->n_padded, d = l->chain->max_duration;
    ptrdiff_t t = length - 1, j;
    fill(l->ahead, np, 0);
    j = best_index(l->left + t * np, l->ahead, n);
    for (;;) {
        const int censored = t == length - 1;
        const ptrdiff_t reach = t + 1 < d ? t + 1 : d;
        double emitted = 0;
        ptrdiff_t age, from;
        for (age = 0; age < reach; age++) {
            emitted += emission[(t - age) * n + j];
            l->terms[age] = l->entered[(t - age) * np + j] + emitted;
        }
        age = best_index(l->terms, (censored ? l->survival : l->duration) + j * l->d_padded, reach);
        (censored ? counts->censored : counts->complete)[j * d + age] += weight;
        for (; age >= 0; age--, t--)
            occupancy[t * n + j] = 1;
        if (t < 0)
            break;
        from = best_index(l->left + t * np, l->into + j * np, n);
        counts->transition[from * n + j] += weight;
        j = from;
    }
    counts->start[j] += weight;
}

int hsmm_score(const hsmm_chain *chain, const double *emission, const ptrdiff_t *lengths,
               ptrdiff_t n_sequences, int best_path, double *scores)
{
    lattice l;
    if (lattice_init(&l, chain, lengths, n_sequences))
        return -1;
    for (ptrdiff_t s = 0; s < n_sequences; s++) {
        scores[s] = forward(&l, emission, lengths[s], best_path);
        emission += lengths[s] * l.n;
    }
    free(l.duration);
    return 0;
}

int hsmm_expect(const hsmm_chain *chain, const double *emission, const ptrdiff_t *lengths,
                ptrdiff_t n_sequences, int best_path, const double *weights, double *scores,
                double *occupancy, const hsmm_counts *counts)
{
    lattice l;
    if (lattice_init(&l, chain, lengths, n_sequences))
        return -1;
    for (ptrdiff_t s = 0; s < n_sequences; s++) {
        scores[s] = forward(&l, emission, lengths[s], best_path);
        if (scores[s] > -HUGE_VAL) {
            if (best_path)
                backtrack(&l, emission, lengths[s], weights[s], occupancy, counts);
            else
                backward(&l, emission, lengths[s], scores[s], weights[s], occupancy, counts);
        }
        emission += lengths[s] * l.n;
        occupancy += lengths[s] * l.n;
    }
    free(l.duration);
    return 0;
}
