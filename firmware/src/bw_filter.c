/* The filter's score is the sum of two terms. The chain judges the shape of the rhythm from ratios
 * of intervals, and never sees the ward's limit. The nearness says how close the latest intervals
 * are to that limit, and cannot fall as the limit rises. So a higher limit never loses a vote. */
#include "bw_filter.h"

#include "bw_chain.h"
#include "bw_log.h"

#define LIMIT_MS 600 /* the monitor scales intervals so that this is the ward's limit */

/* An interval's level is its log2 in Q10 octaves, under 12288. A ratio is a difference of levels. */
#define LIMIT_LEVEL 9442
#define PERCENT_4 58
#define PERCENT_6 86
#define PERCENT_8 114
#define PERCENT_15 206
#define PERCENT_40 497
#define PERCENT_50 599
#define PERCENT_75 827
#define TIMES_2 1024
#define TIMES_3 1623
#define TIMES_4 2048

/* These stand in place of a ratio, and lie above every ratio. */
#define STILL_OPEN (BW_CHAIN_FEATURE_LIMIT - 1) /* not known until the interval closes */
#define NO_BEAT_MISSED BW_CHAIN_FEATURE_LIMIT   /* the misfit of a verified interval */

#define WARM_UP_STEPS 3  /* of three intervals, one extra beat leaves one whole */
#define OVERSHOOT_GAIN 8 /* Q8 nats for a Q10 octave: 10% is about 4 nats */

/* The baseline moves a 32nd of the way to each level, and the roughness an 8th to each bend. */
#define BASELINE_BITS 5
#define ROUGHNESS_BITS 3
#define SMALL_PULL 64  /* the most that a level counts for, so that an episode hardly lifts the baseline */
#define LARGE_PULL 256 /* the most that a short interval counts for in a smooth rhythm */

/* These change nothing, and show the prover that the two sums are bounded. */
#define BASELINE_MASK 0x7ffff
#define ROUGHNESS_MASK 0x3fff

#define N_CURVES 4 /* curve k reads the shortest of the last k + 1 intervals */
#define CURVE_KNOTS 8
#define CURVE_FRACTION_BITS 4

enum {
    CHANGE, LAST_CHANGE, EARLIER_CHANGE, LAST_TREND, EXCESS, LAST_EXCESS, EARLIER_EXCESS,
    ROUGHNESS, MISFIT, LAST_MISFIT, N_FEATURES
};

/* The words. The settings for voting come once for beats and once for rates. */
enum { THRESHOLD, MIN_INTERVAL_MS, VOTING_WORDS };
enum {
    BEATS_AT = 1,
    RATES_AT = BEATS_AT + VOTING_WORDS,
    OFFSET_AT = RATES_AT + VOTING_WORDS,
    KNOTS_AT = OFFSET_AT + 1,
    HEIGHTS_AT = KNOTS_AT + CURVE_KNOTS,
    HEADER_AT = HEIGHTS_AT + N_CURVES * CURVE_KNOTS /* of the chain, whose bank follows */
};

/* The work area holds this, the chain's `alpha`, and a copy of that for trying an open interval. */
typedef struct {
    int32_t kind;  /* of the intervals so far */
    int32_t steps; /* stops counting after the warm-up */
    int32_t level; /* of the last interval */
    int32_t baseline_x32, roughness_x8;
    int32_t rhythm; /* the latest level that was neither a jump nor far above the baseline */
    int32_t features[N_FEATURES]; /* those that tell of the past are ready for the next interval */

    /* Only these depend on the limit, and nothing above is computed from them. */
    int32_t recent_ms[N_CURVES]; /* scaled: this interval, then those before it */
    int32_t odds;                /* the highest since the last interval closed */
} memory;

static int32_t distance(int32_t a, int32_t b) { return a < b ? b - a : a - b; }

static int voting_valid(const bw_word *voting) {
    return bw_within(voting + THRESHOLD, 1, -BW_CHAIN_SCORE_LIMIT, BW_CHAIN_SCORE_LIMIT) &&
           bw_within(voting + MIN_INTERVAL_MS, 1, 0, BW_CHAIN_FEATURE_LIMIT);
}

/* The knots must rise and no curve may fall, so the limit's promise holds for every valid model. */
static int nearness_valid(const bw_word *tables) {
    if (!bw_within(tables + OFFSET_AT, 1, -BW_CHAIN_FEATURE_LIMIT, BW_CHAIN_FEATURE_LIMIT) ||
        !bw_within(tables + KNOTS_AT, HEADER_AT - KNOTS_AT, 0, BW_CHAIN_FEATURE_LIMIT)) {
        return 0;
    }
    for (int32_t knot = 1; knot < CURVE_KNOTS; knot++) {
        if (tables[KNOTS_AT + knot] <= tables[KNOTS_AT + knot - 1]) {
            return 0;
        }
        for (int32_t at = HEIGHTS_AT + knot; at < HEADER_AT; at += CURVE_KNOTS) {
            if (tables[at] < tables[at - 1]) {
                return 0;
            }
        }
    }
    return 1;
}

int32_t bw_filter_work_words(const bw_word *tables, uint32_t n_words) {
    bw_chain chain;
    if (n_words <= HEADER_AT || tables[0] != BW_FILTER_MARK ||
        !bw_chain_header_valid(tables + HEADER_AT, N_FEATURES, n_words - HEADER_AT)) {
        return BW_ERR_MODEL;
    }
    bw_chain_read_header(&chain, tables + HEADER_AT, N_FEATURES);
    const int32_t bank_at = HEADER_AT + chain.header_words;
    const int valid = n_words == (uint32_t)(bank_at + bw_chain_bank_words(&chain)) &&
                      voting_valid(tables + BEATS_AT) && voting_valid(tables + RATES_AT) &&
                      nearness_valid(tables) && bw_chain_bank_valid(&chain, tables + bank_at);
    return valid ? BW_WORDS_OF(memory) + 2 * chain.n_slots : BW_ERR_MODEL;
}

void bw_filter_reset(const bw_word *tables, int32_t *work) {
    bw_chain chain;
    bw_chain_read_header(&chain, tables + HEADER_AT, N_FEATURES);
    bw_zero(work, sizeof(memory));
    bw_chain_reset(&chain, work + BW_WORDS_OF(memory));
}

/* How far a ratio is from 1, 2, 3 or 4: missed beats leave whole multiples of the rhythm. */
static int32_t misfit(int32_t ratio) {
    const int32_t nearest = 2 * ratio < TIMES_2             ? 0
                            : 2 * ratio < TIMES_2 + TIMES_3 ? TIMES_2
                            : 2 * ratio < TIMES_3 + TIMES_4 ? TIMES_3
                                                            : TIMES_4;
    return distance(ratio, nearest);
}

/* Writes what is known of an interval, closed or open. The next call overwrites all of it. */
static void measure(memory *past, const bw_detector_input *given, int32_t level) {
    int32_t *features = past->features;
    past->recent_ms[0] = given->value;
    features[EXCESS] = level - (past->baseline_x32 >> BASELINE_BITS);
    if (given->kind == BW_TICK) {
        features[CHANGE] = features[MISFIT] = STILL_OPEN;
    } else {
        features[CHANGE] = level - past->level;
        features[MISFIT] = misfit(level - past->rhythm);
    }
    if (given->evidence == BW_VERIFIED) {
        features[MISFIT] = NO_BEAT_MISSED;
    }
}

static void follow_baseline(memory *past, int32_t level) {
    if (past->steps >= WARM_UP_STEPS) {
        const int32_t pull_down = past->features[ROUGHNESS] < PERCENT_6 ? LARGE_PULL : SMALL_PULL;
        const int32_t pull = bw_clamp(past->features[EXCESS], -pull_down, SMALL_PULL);
        past->baseline_x32 = (past->baseline_x32 + pull) & BASELINE_MASK;
    } else if (past->features[EXCESS] > 0) {
        past->baseline_x32 = level << BASELINE_BITS;
    }
}

/* Makes the interval that has just closed part of the past. */
static void remember(memory *past, int32_t level) {
    int32_t *features = past->features;
    follow_baseline(past, level);
    if (distance(features[CHANGE], 0) <= PERCENT_15 && features[EXCESS] <= PERCENT_50) {
        past->rhythm = level;
    }
    const int32_t bend = distance(features[CHANGE], features[LAST_CHANGE]);
    const int32_t rougher = bw_clamp(bend, 0, TIMES_2) - features[ROUGHNESS];
    past->roughness_x8 = (past->roughness_x8 + rougher) & ROUGHNESS_MASK;
    past->level = level;
    if (past->steps < WARM_UP_STEPS) {
        past->steps++;
    }

    features[ROUGHNESS] = past->roughness_x8 >> ROUGHNESS_BITS;
    features[LAST_TREND] = features[CHANGE] + features[LAST_CHANGE] + features[EARLIER_CHANGE];
    features[EARLIER_CHANGE] = features[LAST_CHANGE];
    features[LAST_CHANGE] = features[CHANGE];
    features[EARLIER_EXCESS] = features[LAST_EXCESS];
    features[LAST_EXCESS] = features[EXCESS];
    features[LAST_MISFIT] = features[MISFIT];
    for (int32_t i = N_CURVES - 1; i > 0; i--) {
        past->recent_ms[i] = past->recent_ms[i - 1];
    }
}

static int stands_out(int32_t excess, int32_t scaled_ms) { return excess >= PERCENT_4 || scaled_ms > LIMIT_MS; }

/* Whatever the tables say, one long interval in a steady rhythm casts no vote, verified or not: it
 * leaves no two in a row that stand out. A monitor's rate is an average of several already. */
static int may_vote(const memory *past, const bw_word *voting) {
    return past->steps >= WARM_UP_STEPS && past->recent_ms[0] >= voting[MIN_INTERVAL_MS] &&
           stands_out(past->features[EXCESS], past->recent_ms[0]) &&
           (past->kind == BW_RATE || stands_out(past->features[LAST_EXCESS], past->recent_ms[1]));
}

/* Whatever the tables say, two slow intervals are no missed beats if a lead-in came before them: an
 * interval clearly above the baseline that was neither a jump nor near a multiple itself. */
static int must_vote(const memory *past) {
    const int32_t *features = past->features;
    return past->recent_ms[0] > LIMIT_MS && past->recent_ms[1] > LIMIT_MS &&
           features[EARLIER_EXCESS] >= PERCENT_8 && features[EARLIER_EXCESS] <= PERCENT_75 &&
           distance(features[EARLIER_CHANGE], 0) <= PERCENT_40;
}

static int32_t nearness(const bw_word *tables, const memory *past) {
    int32_t shortest_ms = BW_LONGEST_INTERVAL_MS, sum = 0;
    for (int32_t curve = 0; curve < N_CURVES; curve++) {
        if (past->recent_ms[curve] < shortest_ms) {
            shortest_ms = past->recent_ms[curve];
        }
        sum += bw_chain_curve(tables + KNOTS_AT, tables + HEIGHTS_AT + curve * CURVE_KNOTS, CURVE_KNOTS, shortest_ms);
    }
    return tables[OFFSET_AT] + (sum >> CURVE_FRACTION_BITS);
}

static int32_t odds_of_beat(const bw_word *tables, const memory *past, int32_t shape) {
    return must_vote(past) ? BW_CHAIN_SCORE_LIMIT : bw_chain_saturated(shape) + nearness(tables, past);
}

/* A monitor's rate is an average, which the tables do not suit. One under the limit is certain.
 * Any other scores by how far past the limit it would be if its last change were repeated. */
static int32_t odds_of_rate(const memory *past) {
    if (past->recent_ms[0] > LIMIT_MS) {
        return BW_CHAIN_SCORE_LIMIT;
    }
    return OVERSHOOT_GAIN * (bw_octaves(past->recent_ms[0]) + past->features[CHANGE] - LIMIT_LEVEL);
}

/* The chain does not know the limit, so its likeliest state may contradict the odds. The state of
 * the likeliest slot on their side is then reported in its place. */
static void make_state_agree(const bw_chain *chain, const int32_t *alpha, int is_episode, uint16_t *state) {
    const int32_t agreeing = is_episode ? chain->episode_mask : ~chain->episode_mask;
    int32_t best = BW_LOG_ZERO;
    if (agreeing & (INT32_C(1) << *state)) {
        return;
    }
    for (int32_t s = 0; s < chain->n_states; s++) {
        for (int32_t left = chain->slot_counts[s]; left > 0; left--, alpha++) {
            if ((agreeing & (INT32_C(1) << s)) && *alpha > best) {
                best = *alpha;
                *state = (uint16_t)s;
            }
        }
    }
}

/* An open interval is tried on a copy of `alpha`, so that it leaves no trace. */
static int32_t *copy_of(int32_t *alpha, int32_t n_slots) {
    for (int32_t slot = 0; slot < n_slots; slot++) {
        alpha[n_slots + slot] = alpha[slot];
    }
    return alpha + n_slots;
}

int bw_filter_step(const bw_word *tables, int32_t *work, const bw_detector_input *given,
                   int32_t *score, uint16_t *state) {
    const bw_word *voting = tables + (given->kind == BW_RATE ? RATES_AT : BEATS_AT);
    const int is_open = given->kind == BW_TICK;
    memory *past = (memory *)work;
    if (is_open && (given->value < voting[MIN_INTERVAL_MS] || given->value == 0 || past->kind != BW_BEAT)) {
        return 0;
    }
    const int32_t level = bw_octaves(given->interval_ms);
    if (!is_open && given->kind != past->kind) {
        bw_filter_reset(tables, work);
        past->kind = given->kind;
        past->level = past->rhythm = level;
        past->baseline_x32 = level << BASELINE_BITS;
    }
    measure(past, given, level);
    const int is_allowed = may_vote(past, voting);
    if (is_open && !is_allowed) {
        return 0;
    }

    bw_chain chain;
    bw_chain_read_header(&chain, tables + HEADER_AT, N_FEATURES);
    int32_t *alpha = work + BW_WORDS_OF(memory);
    /* The prover follows `alpha` and its copy apart. */
    /*@ split is_open; */
    if (is_open) {
        alpha = copy_of(alpha, chain.n_slots);
    }
    const bw_word *bank = tables + HEADER_AT + chain.header_words;
    const int32_t shape = bw_chain_step(&chain, bank, past->features, past->steps == 0, alpha, state);
    int32_t odds = -BW_CHAIN_SCORE_LIMIT;
    if (is_allowed) {
        odds = bw_chain_saturated(given->kind == BW_RATE ? odds_of_rate(past) : odds_of_beat(tables, past, shape));
    }
    /* A higher limit scores an open interval sooner, so that score must not withdraw a vote. */
    if (!is_open || odds > past->odds) {
        past->odds = odds;
    }
    if (!is_open) {
        remember(past, level);
    }
    make_state_agree(&chain, alpha, past->odds > 0, state);
    *score = past->odds - voting[THRESHOLD];
    return 1;
}
