/* Posteriors and expected counts: a forward sweep, then a backward one that meets its record.
 *
 * The probability of a state at a sample is that of the stays which end there or later, less that
 * of the stays which also start later. */
#include "sweep.h"

#define NOISE 1e-12         /* a smaller probability of a state is lost in that subtraction */
#define WORST_ROUNDING 1e-2 /* in the sum of a sample's probabilities */

/* How to read one recorded row of the forward sweep. */
typedef struct {
    double exponent;
    arithmetic mode;
} frame;

/* 2^bits / likelihood, as two factors since one double may not hold it. */
typedef struct {
    double bits, first, second;
} scale;

/* The rows from `ended` to `change` come LEAP times: once for each sample of a backward advance. */
typedef struct {
    sweep forward, backward;
    const hsmm_counts *counts; /* or null */
    double weight;
    int sound; /* whether each sample's probabilities summed to 1 before they were made to */
    total likelihood;
    scale latest;
    frame *frames;       /* [sample] */
    double *inside;      /* each state's probability at the current sample; owns what follows */
    double *samples;     /* the sum of the sequence's probabilities */
    double *ended;       /* the forward weight over the likelihood, of leaving before a sample... */
    double *entered;     /* ...and of entering at it */
    double *change;      /* what `inside` gains from a sample to the one before */
    double *transitions; /* [from]: counts that still lack the factor of their table... */
    double *stays;       /* [age]: ...which is the same at every sample */
} smoother;

static inline double probability(double log_p) { return fast_exp(log_p < 0 ? log_p : 0); }

static inline void keep_row(ptrdiff_t n, double *restrict to, const double *restrict from)
{
    VECTORISE
    for (ptrdiff_t j = 0; j < n; j++)
        to[j] = from[j];
}

/* Leaves in each sample's row of `record` what left the states after it. */
DISPATCHED static void sweep_forward(smoother *m, const double *emission, ptrdiff_t length,
                                     double *record)
{
    sweep *s = &m->forward;
    const ptrdiff_t n = s->chain->n_states;
    sweep_start(s, SCALED, 0);
    for (ptrdiff_t t = 0; t < length;) {
        const ptrdiff_t row = t % BLOCK_SAMPLES, count = block_length(length - t + row);
        const double *left;
        int taken;
        if (row == 0) {
            sweep_load(s, emission + t * n, count);
            sweep_take_offset(s, 0, count);
        }
        taken = sweep_advance(s, row, FORWARD, count - row);
        left = s->now.mode == SCALED ? s->passed.left : s->left;
        for (int k = 0; k < taken; k++, t++, left += s->chain->width) {
            SPECIALISED(keep_row, n, record + t * n, left);
            m->frames[t].exponent = s->now.exponent;
            m->frames[t].mode = s->now.mode;
        }
    }
    m->likelihood = sweep_total(s, m->inside);
}

/* The forward sweep's last cells are the censored stays. */
static void count_censored(const smoother *m)
{
    const sweep *s = &m->forward;
    const hsmm_chain *chain = s->chain;
    const ptrdiff_t size = cell_count(chain), width = chain->width;
    const int scaled = s->now.mode == SCALED;
    const double *survival = scaled ? chain->linear.survival : chain->log.survival;
    double *mass = m->ended, *censored = m->counts->censored;
    sweep_weigh(s, survival, mass);
    for (ptrdiff_t j = 0; j < chain->n_states; j++) {
        const double weight = m->weight * m->inside[j], inverse = 1 / mass[j];
        if (scaled)
            for (ptrdiff_t i = j; i < size; i += width)
                censored[i] += s->cells[i] * survival[i] * inverse * weight;
        else
            for (ptrdiff_t i = j; i < size; i += width)
                censored[i] += probability(s->cells[i] + survival[i] - mass[j]) * weight;
    }
    fill(mass, width, 0);
}

RARE static void set_scale(smoother *m, double bits)
{
    const double rest = -m->likelihood.log_rest * LOG2_E, whole = floor(rest);
    const double reach = 2 * LONGEST_SHIFT_BITS;
    const int shift = (int)fmin(fmax(bits + whole, -reach), reach);
    m->latest.bits = bits;
    m->latest.first = ldexp(exp2(rest - whole), shift / 2);
    m->latest.second = ldexp(1, shift - shift / 2);
}

/* The power of two that the product of the two sweeps lacks between samples t - 1 and t. */
static inline double missing_bits(const smoother *m, ptrdiff_t t)
{
    return (t ? m->frames[t - 1].exponent : 0) + m->backward.now.exponent - m->likelihood.exponent;
}

RARE static void recall_start(const smoother *m, double *ended, double *entered)
{
    const hsmm_chain *chain = m->forward.chain;
    for (ptrdiff_t j = 0; j < chain->n_states; j++) {
        ended[j] = 0;
        entered[j] = chain->linear.first[j] * m->latest.first * m->latest.second;
    }
}

RARE static void recall_logs(const smoother *m, const double *left, double *ended)
{
    for (ptrdiff_t j = 0; j < m->forward.chain->n_states; j++)
        ended[j] = exp(left[j] + (m->latest.bits * LN_2 - m->likelihood.log_rest));
}

/* Reads the forward sweep between samples t - 1 and t, on the backward sweep's scale. */
static inline void recall(ptrdiff_t n, smoother *m, const double *restrict record, ptrdiff_t t,
                          double *restrict ended, double *restrict entered)
{
    const double bits = missing_bits(m, t);
    if (bits != m->latest.bits)
        set_scale(m, bits);
    if (t == 0) {
        recall_start(m, ended, entered);
        return;
    }
    if (m->frames[t - 1].mode == SCALED)
        for (ptrdiff_t j = 0; j < n; j++)
            ended[j] = record[(t - 1) * n + j] * m->latest.first * m->latest.second;
    else
        recall_logs(m, record + (t - 1) * n, ended);
    mix_scaled(n, m->forward.chain->linear.mix, ended, entered);
}

/* Counts the stays of LANES states that start in a leap of `count` samples, which `later` samples
 * follow. A stay that reaches the last of those is censored, and is not counted. */
static inline void count_stays(ptrdiff_t n, const smoother *m, ptrdiff_t j, int count,
                               ptrdiff_t later)
{
    const sweep *back = &m->backward;
    const ptrdiff_t width = padded(n), ages = back->chain->n_ages;
    const ptrdiff_t end = ((later < ages ? later : ages) - 1) * width;
    const double *earlier = back->earlier + j;
    double *stays = m->stays + j;
    lanes entered[LEAP], cells[LEAP];
    FOR_LEAP(k, count) entered[k] = load(m->entered + k * width + j);
    FOR_LEAP(age, count)
    {
        const double *young = back->passed.young + age * width + j;
        lanes sum = zeros();
        FOR_LEAP(k, count)
        {
            if (k >= age)
                sum = plus_product(sum, entered[k], load(young + k * LEAP * width));
        }
        add_to(stays + age * width, sum);
    }
    FOR_LEAP(k, count)
    {
        entered[k] = times(entered[k], load(back->passed.product + k * width + j));
        cells[k] = zeros();
    }
    /* The leap's sample k meets each earlier cell k + 1 ages on. */
    for (ptrdiff_t i = 0; i < end + (count - 1) * width; i += width) {
        lanes sum = load(stays + i + width);
        FOR_LEAP(k, count - 1) cells[count - 1 - k] = cells[count - 2 - k];
        cells[0] = i < end ? load(earlier + i) : zeros();
        FOR_LEAP(k, count) sum = plus_product(sum, entered[k], cells[k]);
        store(stays + i + width, sum);
    }
}

/* Writes a sample's probabilities, and takes `inside` to the sample before. */
static inline void write_row(ptrdiff_t n, smoother *m, const double *change, double *row)
{
    const ptrdiff_t width = padded(n);
    double *inside = m->inside, sum = 0, factor;
    for (ptrdiff_t j = 0; j < n; j++)
        sum += inside[j];
    factor = 1 / sum;
    for (ptrdiff_t j = 0; j < width; j += LANES) {
        double cleaned[LANES];
        FOR_LANES(k) cleaned[k] = inside[j + k] > NOISE ? inside[j + k] * factor : 0;
        for (int k = 0; k < LANES && j + k < n; k++)
            row[j + k] = cleaned[k];
        add_to(m->samples + j, load(cleaned));
        add_to(inside + j, load(change + j));
    }
    m->sound = m->sound && fabs(sum - 1) < WORST_ROUNDING;
}

/* Meets the forward sweep at the `count` samples from t down, which a backward leap has taken. */
static inline void meet(ptrdiff_t n, smoother *m, double *record, ptrdiff_t t, int count,
                        ptrdiff_t later)
{
    const trail passed = m->backward.passed;
    const ptrdiff_t width = padded(n);
    for (int k = 0; k < count; k++)
        recall(n, m, record, t - k, m->ended + k * width, m->entered + k * width);
    for (ptrdiff_t j = 0; m->counts && j < width; j += LANES) {
        lanes ahead[LEAP];
        FOR_LEAP(k, count) ahead[k] = load(passed.left + k * width + j);
        for (ptrdiff_t from = 0; from < n; from++) {
            lanes sum = load(m->transitions + from * width + j);
            FOR_LEAP(k, count) sum = plus(sum, scaled_by(ahead[k], m->ended[k * width + from]));
            store(m->transitions + from * width + j, sum);
        }
        if (later)
            count_stays(n, m, j, count, later);
    }
    for (ptrdiff_t i = 0; i < count * width; i += LANES) {
        const lanes started = times(load(m->entered + i), load(passed.left + i));
        store(m->change + i, minus(times(load(m->ended + i), load(passed.entry + i)), started));
    }
    for (int k = 0; k < count; k++)
        write_row(n, m, m->change + k * width, record + (t - k) * n);
}

DISPATCHED static void meet_scaled(smoother *m, double *record, ptrdiff_t t, int count,
                                   ptrdiff_t later)
{
    const ptrdiff_t n = m->forward.chain->n_states;
    if (count == LEAP)
        SPECIALISED(meet, n, m, record, t, LEAP, later);
    else
        meet(n, m, record, t, 1, later);
}

/* The same at one sample, while the backward sweep is in logarithms. */
DISPATCHED static void meet_logs(smoother *m, double *record, ptrdiff_t t, ptrdiff_t later)
{
    const hsmm_chain *chain = m->forward.chain;
    const sweep *back = &m->backward;
    const ptrdiff_t n = chain->n_states, width = chain->width;
    const ptrdiff_t end = (later < chain->n_ages ? later : chain->n_ages - 1) * width;
    const double shift = missing_bits(m, t) * LN_2 - m->likelihood.log_rest, weight = m->weight;
    const double *leave = back->chain->log.leave;
    double *ended = m->ended, *entered = m->entered;
    for (ptrdiff_t j = 0; j < n; j++) {
        const double left = t ? record[(t - 1) * n + j] : LOG_ZERO;
        ended[j] = (t && m->frames[t - 1].mode == SCALED ? log(left) : left) + shift;
        entered[j] = chain->log.first[j] + shift;
    }
    if (t)
        mix_logs(n, chain->log.mix, ended, entered);
    for (ptrdiff_t j = 0; j < width; j += LANES) {
        FOR_LANES(k)
        {
            m->change[j + k] = probability(ended[j + k] + back->entry[j + k]) -
                               probability(entered[j + k] + back->left[j + k]);
        }
        for (ptrdiff_t i = j; m->counts && i < end; i += width)
            FOR_LANES(k)
            {
                m->counts->complete[i + k] +=
                    weight * probability(entered[j + k] + back->cells[i + k] + leave[i + k]);
            }
        for (ptrdiff_t from = 0, i = j; m->counts && from < n; from++, i += width)
            FOR_LANES(k)
            {
                m->counts->transition[i + k] +=
                    weight * probability(ended[from] + chain->log.mix[i + k] + back->left[j + k]);
            }
    }
    fill(entered + n, width - n, 0);
    write_row(n, m, m->change, record + t * n);
}

/* counts += weight * table * sums. Clears the sums, which may be infinite where the table is 0. */
static inline void settle(double *counts, double *sums, const double *table, ptrdiff_t size,
                          double weight)
{
    VECTORISE
    for (ptrdiff_t i = 0; i < size; i++) {
        const double count = table[i] * sums[i] * weight;
        counts[i] += table[i] > 0 ? count : 0;
        sums[i] = 0;
    }
}

/* Replaces the record by the probabilities. */
static void sweep_backward(smoother *m, const double *emission, ptrdiff_t length, double *record)
{
    sweep *s = &m->backward;
    const ptrdiff_t n = s->chain->n_states, width = s->chain->width;
    m->sound = 1;
    sweep_start(s, SCALED, 1);
    m->latest.bits = HUGE_VAL;
    fill(m->samples, width, 0);
    for (ptrdiff_t t = length - 1; t >= 0;) {
        const ptrdiff_t row = t % BLOCK_SAMPLES, later = length - 1 - t;
        int taken;
        if (row == BLOCK_SAMPLES - 1 && later > 0) /* the last block is still there */
            sweep_load(s, emission + (t - row) * n, BLOCK_SAMPLES);
        taken = sweep_advance(s, row, BACKWARD, later ? row + 1 : 1);
        if (s->now.mode == LOGS)
            meet_logs(m, record, t, later);
        else
            meet_scaled(m, record, t, taken, later);
        t -= taken;
    }
}

DISPATCHED static void add_counts(const smoother *m, const double *first_probabilities)
{
    const hsmm_chain *chain = m->forward.chain;
    const hsmm_counts *counts = m->counts;
    const ptrdiff_t n = chain->n_states, width = chain->width;
    for (ptrdiff_t j = 0; j < n; j++) {
        counts->start[j] += m->weight * first_probabilities[j];
        counts->samples[j] += m->weight * m->samples[j];
    }
    settle(counts->transition, m->transitions, chain->linear.mix, n * width, m->weight);
    settle(counts->complete, m->stays, chain->linear.leave, cell_count(chain) - width, m->weight);
}

static double smooth(smoother *m, const double *emission, ptrdiff_t length, double *occupancy)
{
    sweep_forward(m, emission, length, occupancy);
    if (m->likelihood.log_rest == LOG_ZERO) {
        fill(occupancy, length * m->forward.chain->n_states, 0);
        return LOG_ZERO;
    }
    if (m->counts)
        count_censored(m);
    sweep_backward(m, emission, length, occupancy);
    if (!m->sound)
        return (double)NAN;
    if (m->counts)
        add_counts(m, occupancy);
    return log_likelihood(&m->forward, m->likelihood);
}

/* Of the stays that began, those that no other count holds were completed at the last age. */
static void count_last_age(const hsmm_chain *chain, const hsmm_counts *counts)
{
    const ptrdiff_t width = chain->width, last = cell_count(chain) - width;
    for (ptrdiff_t j = 0; j < chain->n_states; j++) {
        double rest = counts->start[j] - counts->censored[last + j];
        for (ptrdiff_t from = 0; from < chain->n_states; from++)
            rest += counts->transition[from * width + j];
        for (ptrdiff_t i = j; i < last; i += width)
            rest -= counts->complete[i] + counts->censored[i];
        counts->complete[last + j] = larger(rest, 0);
    }
}

int hsmm_expect(const hsmm_chain *forward, const hsmm_chain *backward, const double *emission,
                const int64_t *lengths, const double *weights, ptrdiff_t n_sequences,
                double *scores, double *occupancy, const hsmm_counts *counts)
{
    const ptrdiff_t n = forward->n_states, width = forward->width, by_sample = LEAP * width;
    const ptrdiff_t size = (2 + n) * width + 4 * by_sample + cell_count(forward);
    smoother m = {.counts = counts};
    int ready = sweep_create(&m.forward, forward) && sweep_create(&m.backward, backward);
    m.frames = malloc((size_t)longest(lengths, n_sequences) * sizeof *m.frames);
    m.inside = calloc((size_t)(LANES + size), sizeof(double));
    ready = ready && m.frames && m.inside;
    if (ready) {
        const unsigned before = flush_subnormals();
        double *rest = aligned(m.inside + width);
        m.samples = take(&rest, width);
        m.ended = take(&rest, by_sample);
        m.entered = take(&rest, by_sample);
        m.change = take(&rest, by_sample);
        m.transitions = take(&rest, n * width);
        m.stays = take(&rest, cell_count(forward) + by_sample);
        m.backward.density = m.forward.density;
        m.backward.log_density = m.forward.log_density;
        for (ptrdiff_t i = 0; i < n_sequences; i++) {
            m.weight = weights[i];
            scores[i] = smooth(&m, emission, (ptrdiff_t)lengths[i], occupancy);
            emission += lengths[i] * n;
            occupancy += lengths[i] * n;
        }
        if (counts)
            count_last_age(forward, counts);
        restore_subnormals(before);
    }
    free(m.forward.buffer);
    free(m.backward.buffer);
    free(m.frames);
    free(m.inside);
    return ready ? 0 : HSMM_NO_MEMORY;
}
