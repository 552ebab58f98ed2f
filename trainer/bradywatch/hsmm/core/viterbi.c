/* The best path: a forward sweep of maxima, and the way back through its record. */
#include <float.h>

#include "sweep.h"

typedef struct {
    sweep forward;
    double *scores;    /* each state's at the last sample; owns `lingering` */
    double *lingering; /* [state]: by how much the stay in the oldest cell outlasts the table */
    double *entered;   /* [sample][state]: the best score of entering at the sample */
    double *record;    /* [sample][state]: the best score of leaving after it... */
    double *overstay;  /* ...and by how much that stay outlasts the table; null with no tail */
} trellis;

/* Takes one sample, keeping for each cell the best path to it. */
static inline void step_best(ptrdiff_t n, sweep *s, const double *log_density)
{
    const hsmm_tables *tables = &s->chain->log;
    const ptrdiff_t width = padded(n), last = cell_count(s->chain) - width;
    const double *cells = s->cells, *leave = tables->leave;
    double *aged = s->earlier;
    for (ptrdiff_t j = 0; j < width; j += LANES) {
        const lanes term = load(log_density + j);
        const lanes arriving = load(last ? cells + last - width + j : s->entry + j);
        const lanes oldest = plus(greater(plus(arriving, load(tables->arrive + j)),
                                          plus(load(cells + last + j), load(tables->linger + j))),
                                  term);
        lanes even = plus(oldest, load(leave + last + j)), odd = even;
        ptrdiff_t i = last - width + j;
        store(aged + last + j, oldest);
        /* The older cells come first, as they need not wait for the entry. */
        for (; i >= 2 * width; i -= 2 * width) {
            const lanes older = plus(load(cells + i - width), term);
            const lanes younger = plus(load(cells + i - 2 * width), term);
            even = greater(plus(older, load(leave + i)), even);
            odd = greater(plus(younger, load(leave + i - width)), odd);
            store(aged + i, older);
            store(aged + i - width, younger);
        }
        even = greater(odd, even);
        for (; i >= 0; i -= width) {
            const lanes cell = plus(load(i >= width ? cells + i - width : s->entry + j), term);
            even = greater(plus(cell, load(leave + i)), even);
            store(aged + i, cell);
        }
        store(s->left + j, even);
    }
    swap_cells(s);
    s->now.started = 1;
    mix_best(n, tables->mix, s->left, s->entry);
}

/* Follows the oldest cells, given what the best stay of each state scored with this table. */
static inline void note_overstay(ptrdiff_t n, const trellis *r, const double *table,
                                 const double *best, double *restrict overstay)
{
    const ptrdiff_t last = cell_count(r->forward.chain) - padded(n);
    const double *oldest = r->forward.cells + last;
    for (ptrdiff_t j = 0; j < padded(n); j += LANES)
        store(overstay + j, kept_if_at_least(load(r->lingering + j),
                                             plus(load(oldest + j), load(table + last + j)),
                                             load(best + j)));
}

/* Records sample t, which the sweep has just taken. A row's padding is written over by the next. */
static inline void note_sample(ptrdiff_t n, const trellis *r, ptrdiff_t t, const double *density)
{
    const sweep *s = &r->forward;
    const hsmm_tables *tables = &s->chain->log;
    const ptrdiff_t last = cell_count(s->chain) - padded(n);
    const double *before = s->earlier + last, *oldest = s->cells + last;
    for (ptrdiff_t j = 0; j < padded(n); j += LANES) {
        store(r->record + t * n + j, load(s->left + j));
        store(r->entered + (t + 1) * n + j, load(s->entry + j));
    }
    if (!r->overstay)
        return;
    for (ptrdiff_t j = 0; j < padded(n); j += LANES) {
        const lanes lingered = plus(load(before + j), load(tables->linger + j));
        const lanes kept = plus(lingered, load(density + j));
        const lanes possible = greater(load(oldest + j), raised_by(zeros(), -DBL_MAX));
        const lanes longer = raised_by(load(r->lingering + j), 1);
        store(r->lingering + j, kept_if_at_least(longer, kept, possible));
    }
    note_overstay(n, r, tables->leave, s->left, r->overstay + t * n);
}

static inline void take_rows(ptrdiff_t n, sweep *s, ptrdiff_t count, const trellis *r,
                             ptrdiff_t first)
{
    for (ptrdiff_t row = 0; row < count; row++) {
        step_best(n, s, s->log_density + row * n);
        if (r)
            note_sample(n, r, first + row, s->log_density + row * n);
    }
}

/* With a trellis, the samples are recorded in it from `first` on. */
DISPATCHED static void take_block(sweep *s, ptrdiff_t count, const trellis *r, ptrdiff_t first)
{
    SPECIALISED(take_rows, s->chain->n_states, s, count, r, first);
}

void sweep_best_paths(sweep *s, ptrdiff_t count) { take_block(s, count, NULL, 0); }

static double sweep_forward(trellis *r, const double *emission, ptrdiff_t length)
{
    sweep *s = &r->forward;
    const ptrdiff_t n = s->chain->n_states;
    total best;
    sweep_start(s, BEST_PATH, 0);
    copy(r->entered, s->entry, n);
    for (ptrdiff_t t = 0; t < length; t += BLOCK_SAMPLES) {
        sweep_load(s, emission + t * n, block_length(length - t));
        take_block(s, block_length(length - t), r, t);
    }
    best = sweep_total(s, r->scores);
    if (r->overstay)
        note_overstay(n, r, s->chain->log.survival, r->scores, r->overstay + (length - 1) * n);
    return best.log_rest;
}

/* The length of the best stay in `state` that ends at t. Ties go to the shorter. */
static ptrdiff_t best_stay(const trellis *r, const double *emission, const double *table,
                           ptrdiff_t t, ptrdiff_t state)
{
    const hsmm_chain *chain = r->forward.chain;
    const ptrdiff_t n = chain->n_states;
    double emitted = 0, top = LOG_ZERO;
    ptrdiff_t best = 0;
    if (r->overstay && r->overstay[t * n + state] > 0)
        return chain->n_ages + (ptrdiff_t)r->overstay[t * n + state];
    for (ptrdiff_t age = 0; age < chain->n_ages && age <= t; age++) {
        double score;
        emitted += emission[(t - age) * n + state];
        score = r->entered[(t - age) * n + state] + emitted + table[age * chain->width + state];
        best = score > top ? age : best;
        top = larger(score, top);
    }
    return best + 1;
}

/* The state with the best score after a move to `next`, or as it stands if `next` is negative.
 * Ties go to the lower. */
static ptrdiff_t best_state(const hsmm_chain *chain, const double *scores, ptrdiff_t next)
{
    double top = LOG_ZERO;
    ptrdiff_t best = 0;
    for (ptrdiff_t j = 0; j < chain->n_states; j++) {
        const double score = scores[j] + (next < 0 ? 0 : chain->log.mix[j * chain->width + next]);
        best = score > top ? j : best;
        top = larger(score, top);
    }
    return best;
}

/* Finds each choice again, which is cheaper than keeping pointers. */
static void backtrack(const trellis *r, const double *emission, ptrdiff_t length, double weight,
                      int64_t *path, const hsmm_counts *counts)
{
    const hsmm_chain *chain = r->forward.chain;
    ptrdiff_t t = length - 1, state = best_state(chain, r->scores, -1);
    for (;;) {
        const int censored = t == length - 1;
        const double *table = censored ? chain->log.survival : chain->log.leave;
        const ptrdiff_t stay = best_stay(r, emission, table, t, state), next = state;
        const ptrdiff_t age = (stay < chain->n_ages ? stay : chain->n_ages) - 1;
        (censored ? counts->censored : counts->complete)[age * chain->width + state] += weight;
        counts->samples[state] += weight * (double)stay;
        for (ptrdiff_t i = 0; i < stay; i++)
            path[t--] = state;
        if (t < 0)
            break;
        state = best_state(chain, r->record + t * chain->n_states, next);
        counts->transition[state * chain->width + next] += weight;
    }
    counts->start[state] += weight;
}

static int has_tail(const hsmm_chain *chain)
{
    for (ptrdiff_t j = 0; j < chain->n_states; j++)
        if (chain->linear.linger[j] > 0)
            return 1;
    return 0;
}

/* The values in one of the tables by sample, with room for the padding of their last rows. */
static ptrdiff_t table_size(const hsmm_chain *chain, ptrdiff_t longest_length)
{
    return longest_length * chain->n_states + chain->width;
}

ptrdiff_t hsmm_trellis_size(const hsmm_chain *chain, ptrdiff_t longest_length)
{
    return (has_tail(chain) ? 3 : 2) * table_size(chain, longest_length);
}

int hsmm_decode(const hsmm_chain *chain, const double *emission, const int64_t *lengths,
                const double *weights, ptrdiff_t n_sequences, double *memory, double *scores,
                int64_t *path, const hsmm_counts *counts)
{
    const ptrdiff_t n = chain->n_states, size = table_size(chain, longest(lengths, n_sequences));
    trellis r = {.entered = memory, .record = memory + size};
    int ready = sweep_create(&r.forward, chain);
    r.scores = calloc((size_t)(2 * chain->width), sizeof *r.scores);
    ready = ready && r.scores;
    if (ready) {
        r.lingering = r.scores + chain->width;
        r.overstay = has_tail(chain) ? r.record + size : NULL;
        for (ptrdiff_t i = 0; i < n_sequences; i++) {
            const ptrdiff_t length = (ptrdiff_t)lengths[i];
            scores[i] = sweep_forward(&r, emission, length);
            if (scores[i] > LOG_ZERO)
                backtrack(&r, emission, length, weights[i], path, counts);
            emission += length * n;
            path += length;
        }
    }
    free(r.forward.buffer);
    free(r.scores);
    return ready ? 0 : HSMM_NO_MEMORY;
}
