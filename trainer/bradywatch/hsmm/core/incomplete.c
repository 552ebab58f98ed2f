/* Integrating missing features out of a Gaussian, without a factorisation for each pattern.
 *
 * Whiten the sample with its gaps at the mean. A missing feature could move that vector along its
 * column of the whitener, so the marginal distance is what is left after projecting those columns
 * out. Gram-Schmidt does so stably, and its norms give the determinant. The states of a group are
 * handled side by side. */
#include "incomplete.h"

#include <stdlib.h>

#include "simd.h"

#define GROUP (2 * LANES) /* states; two vectors keep a processor busy through each dot product */
#define FOR_GROUP(k) VECTORISE for (int k = 0; k < GROUP; k++)
#define TAKE_LOG_BEYOND 1e40 /* a product of roots is folded into its logarithm beyond this */

typedef struct {
    double of[GROUP];
} group;

typedef struct {
    ptrdiff_t f, n_gaps;
    ptrdiff_t *gaps;   /* the missing features, last first */
    group *mean;       /* [feature]; owns what follows */
    group *columns;    /* [feature][f]: the whitener's, zero above the diagonal */
    group *basis;      /* [gap][f]: the gaps' columns made orthogonal, from the gap's row down */
    group *recipe;     /* [gap][gap]: each of `basis` as a sum of the gaps' columns */
    group *inverse;    /* [gap]: 1 over the squared norm of each of `basis` */
    group *along;      /* [gap]: how much of each was taken from the whitened sample */
    group *deviation;  /* [feature]: the sample less the mean */
    group *white;      /* [feature] */
    group *second;     /* [feature][f] */
    group *first;      /* [feature] */
    group log_volume;  /* what the gaps add to the log-density */
} marginal;

enum { SQUARE_TABLES = 4, ROW_TABLES = 6 };

static int marginal_create(marginal *m, ptrdiff_t f)
{
    m->f = f;
    m->gaps = calloc((size_t)f, sizeof *m->gaps);
    m->mean = malloc((size_t)(f * (SQUARE_TABLES * f + ROW_TABLES)) * sizeof *m->mean);
    if (!m->gaps || !m->mean)
        return 0;
    m->columns = m->mean + f;
    m->basis = m->columns + f * f;
    m->recipe = m->basis + f * f;
    m->inverse = m->recipe + f * f;
    m->along = m->inverse + f;
    m->deviation = m->along + f;
    m->white = m->deviation + f;
    m->second = m->white + f;
    m->first = m->second + f * f;
    return 1;
}

/* Returns how many states the group has. Its other places repeat the last. */
static inline int load_group(marginal *m, const hsmm_gaussians *model, ptrdiff_t first)
{
    const ptrdiff_t f = m->f;
    const int count = model->n_states - first < GROUP ? (int)(model->n_states - first) : GROUP;
    for (int k = 0; k < GROUP; k++) {
        const ptrdiff_t j = first + (k < count ? k : count - 1);
        for (ptrdiff_t b = 0; b < f; b++) {
            m->mean[b].of[k] = model->mean[j * f + b];
            for (ptrdiff_t a = 0; a < f; a++)
                m->columns[b * f + a].of[k] = a < b ? 0 : model->whitener[(j * f + a) * f + b];
        }
    }
    m->n_gaps = 0;
    return count;
}

/* Returns whether the gaps differ from those of the sample before. */
static inline int find_gaps(marginal *m, const double *x)
{
    ptrdiff_t count = 0, *restrict gaps = m->gaps;
    int changed = 0;
    for (ptrdiff_t a = m->f - 1; a >= 0; a--) {
        /* Gaps come at random, and a branch on them would be mispredicted. So this counts by
         * adding a truth value. */
        const int missing = isnan(x[a]) != 0;
        changed |= missing & (gaps[count] != a);
        gaps[count] = a; /* kept only if `count` moves on */
        count += missing;
    }
    if (count != m->n_gaps)
        changed = 1;
    m->n_gaps = count;
    return changed;
}

static inline void dot(const group *a, const group *b, ptrdiff_t from, ptrdiff_t f,
                       group *restrict result)
{
    double sum[GROUP] = {0};
    for (ptrdiff_t i = from; i < f; i++)
        FOR_GROUP(k) sum[k] += a[i].of[k] * b[i].of[k];
    FOR_GROUP(k) result->of[k] = sum[k];
}

static inline void subtract(group *restrict target, const group *restrict source,
                            const group *amount, ptrdiff_t from, ptrdiff_t end)
{
    const group factor = *amount;
    for (ptrdiff_t i = from; i < end; i++)
        FOR_GROUP(k) target[i].of[k] -= factor.of[k] * source[i].of[k];
}

/* Takes from `target` its part along one of the basis, and says how much that was. */
static inline void project_out(const marginal *m, ptrdiff_t gap, group *target, group *amount)
{
    const group *direction = m->basis + gap * m->f;
    dot(direction, target, m->gaps[gap], m->f, amount);
    FOR_GROUP(k) amount->of[k] *= m->inverse[gap].of[k];
    subtract(target, direction, amount, m->gaps[gap], m->f);
}

static inline void orthogonalise(marginal *m, int with_recipe)
{
    const ptrdiff_t f = m->f;
    for (ptrdiff_t gap = 0; gap < m->n_gaps; gap++) {
        const ptrdiff_t top = m->gaps[gap];
        group *direction = m->basis + gap * f, *recipe = m->recipe + gap * f, amount;
        for (ptrdiff_t a = top; a < f; a++)
            direction[a] = m->columns[top * f + a];
        for (ptrdiff_t other = 0; with_recipe && other <= gap; other++)
            FOR_GROUP(k) recipe[other].of[k] = other == gap;
        for (ptrdiff_t other = 0; other < gap; other++) {
            project_out(m, other, direction, &amount);
            if (with_recipe)
                subtract(recipe, m->recipe + other * f, &amount, 0, other + 1);
        }
        dot(direction, direction, top, f, &amount);
        FOR_GROUP(k) m->inverse[gap].of[k] = 1 / amount.of[k];
    }
}

/* A logarithm is slow, so one is taken of as long a product as a double holds. */
static inline void find_volume(marginal *m, int count)
{
    for (int k = 0; k < count; k++) {
        double product = 1, sum = 0;
        for (ptrdiff_t gap = 0; gap < m->n_gaps; gap++) {
            if (product > TAKE_LOG_BEYOND || product < 1 / TAKE_LOG_BEYOND) {
                sum += log(product);
                product = 1;
            }
            product *= m->inverse[gap].of[k];
        }
        m->log_volume.of[k] = (sum + log(product)) / 2 + (double)m->n_gaps * LOG_ROOT_2_PI;
    }
}

static inline void whiten(marginal *m, const double *x)
{
    const ptrdiff_t f = m->f;
    group *restrict deviation = m->deviation;
    for (ptrdiff_t a = 0; a < f; a++) {
        const double value = x[a];
        FOR_GROUP(k) deviation[a].of[k] = value - m->mean[a].of[k];
    }
    for (ptrdiff_t gap = 0; gap < m->n_gaps; gap++)
        FOR_GROUP(k) deviation[m->gaps[gap]].of[k] = 0;
    for (ptrdiff_t a = 0; a < f; a++) {
        double sum[GROUP] = {0};
        for (ptrdiff_t b = 0; b <= a; b++)
            FOR_GROUP(k) sum[k] += m->columns[b * f + a].of[k] * deviation[b].of[k];
        FOR_GROUP(k) m->white[a].of[k] = sum[k];
    }
    for (ptrdiff_t gap = 0; gap < m->n_gaps; gap++)
        project_out(m, gap, m->white, m->along + gap);
}

DISPATCHED static void densities(marginal *m, const hsmm_gaussians *model, const double *x,
                                 ptrdiff_t n_samples, double *emission)
{
    for (ptrdiff_t first = 0; first < model->n_states; first += GROUP) {
        const int count = load_group(m, model, first);
        for (ptrdiff_t t = 0; t < n_samples; t++) {
            double *row = emission + t * model->n_states + first;
            const int changed = find_gaps(m, x + t * m->f);
            group distance;
            if (m->n_gaps == m->f)
                fill(row, count, 0);
            if (m->n_gaps == 0 || m->n_gaps == m->f)
                continue;
            if (changed) {
                orthogonalise(m, 0);
                find_volume(m, count);
            }
            whiten(m, x + t * m->f);
            dot(m->white, m->white, 0, m->f, &distance);
            for (int k = 0; k < count; k++)
                row[k] = model->peak[first + k] + m->log_volume.of[k] - distance.of[k] / 2;
        }
    }
}

/* Fills the gaps of `deviation` with their conditional means, and adds the sample to the sums. */
static inline void add_sample(marginal *m, const group *weight)
{
    const ptrdiff_t f = m->f;
    group *restrict second = m->second;
    for (ptrdiff_t gap = 0; gap < m->n_gaps; gap++) {
        const group *recipe = m->recipe + gap * f;
        for (ptrdiff_t p = 0; p <= gap; p++) {
            group spread;
            FOR_GROUP(k) m->deviation[m->gaps[p]].of[k] -= m->along[gap].of[k] * recipe[p].of[k];
            FOR_GROUP(k) spread.of[k] = weight->of[k] * m->inverse[gap].of[k] * recipe[p].of[k];
            for (ptrdiff_t q = p; q <= gap; q++)
                FOR_GROUP(k)
                {
                    second[m->gaps[p] * f + m->gaps[q]].of[k] += spread.of[k] * recipe[q].of[k];
                }
        }
    }
    for (ptrdiff_t a = 0; a < f; a++) {
        group weighted;
        FOR_GROUP(k) weighted.of[k] = weight->of[k] * m->deviation[a].of[k];
        FOR_GROUP(k) m->first[a].of[k] += weighted.of[k];
        for (ptrdiff_t b = 0; b <= a; b++)
            FOR_GROUP(k) second[a * f + b].of[k] += weighted.of[k] * m->deviation[b].of[k];
    }
}

DISPATCHED static void moments(marginal *m, const hsmm_gaussians *model, const double *x,
                               ptrdiff_t n_samples, const double *weight, const hsmm_moments *sums)
{
    const ptrdiff_t f = m->f;
    for (ptrdiff_t first = 0; first < model->n_states; first += GROUP) {
        const int count = load_group(m, model, first);
        group share = {{0}};
        memset(m->second, 0, (size_t)(f * f) * sizeof *m->second);
        memset(m->first, 0, (size_t)f * sizeof *m->first);
        for (ptrdiff_t t = 0; t < n_samples; t++) {
            const int changed = find_gaps(m, x + t * f);
            if (m->n_gaps == 0 || m->n_gaps == f)
                continue;
            if (changed)
                orthogonalise(m, 1);
            whiten(m, x + t * f);
            for (int k = 0; k < count; k++) {
                share.of[k] = weight[t * model->n_states + first + k];
                sums->mass[first + k] += share.of[k];
            }
            add_sample(m, &share);
        }
        for (int k = 0; k < count; k++) {
            for (ptrdiff_t a = 0; a < f; a++)
                sums->first[(first + k) * f + a] += m->first[a].of[k];
            for (ptrdiff_t i = 0; i < f * f; i++)
                sums->second[(first + k) * f * f + i] += m->second[i].of[k];
        }
    }
}

int hsmm_incomplete_densities(const hsmm_gaussians *model, const double *x, ptrdiff_t n_samples,
                              double *emission)
{
    marginal m;
    const int ready = marginal_create(&m, model->n_features);
    if (ready)
        densities(&m, model, x, n_samples, emission);
    free(m.gaps);
    free(m.mean);
    return ready ? 0 : HSMM_NO_MEMORY;
}

int hsmm_incomplete_moments(const hsmm_gaussians *model, const double *x, ptrdiff_t n_samples,
                            const double *weight, const hsmm_moments *sums)
{
    marginal m;
    const int ready = marginal_create(&m, model->n_features);
    if (ready)
        moments(&m, model, x, n_samples, weight, sums);
    free(m.gaps);
    free(m.mean);
    return ready ? 0 : HSMM_NO_MEMORY;
}
