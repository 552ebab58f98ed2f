#include "bw_signals.h"

#include "bw_log.h"

#define MAX_TEST_STRETCH (INT32_C(1) << 24)
#define BYTE_BITS 8
#define LOW_BITS 16 /* of a value; they travel in bw_input.value */
#define VALUE_SIGN (BW_VALUE_LIMIT + 1)

static int takes_signals(const bw_monitor *monitor) {
    return monitor->model.detector->input == BW_TAKES_SAMPLES;
}

int bw_signals_header_valid(const bw_word *tables, uint32_t n_words, int32_t most_scores) {
    return n_words >= BW_SIGNALS_HEADER && n_words <= INT32_MAX &&
           bw_within(tables + BW_SIGNALS_CHANNELS, 1, 1, BW_SIGNALS_MAX_CHANNELS) &&
           bw_within(tables + BW_SIGNALS_SCORES, 1, 1, most_scores) &&
           bw_within(tables + BW_SIGNALS_TEST_STRETCH, 1, 1, MAX_TEST_STRETCH);
}

void bw_signals_clear(const bw_word *tables, int32_t *work, int32_t n_words) {
    int32_t *scores = bw_signals_scores_in(tables, work);
    for (int32_t i = 0; i < n_words; i++) {
        work[i] = 0;
    }
    for (int32_t k = 0; k < tables[BW_SIGNALS_SCORES]; k++) {
        scores[k] = BW_LOG_ZERO;
    }
}

void bw_signals_vote(const bw_word *tables, int32_t *work, int32_t *score, uint16_t *state) {
    const int32_t *scores = bw_signals_scores_in(tables, work);
    *score = scores[0];
    *state = 0;
    for (int32_t k = 0; k < tables[BW_SIGNALS_SCORES]; k++) {
        *score = scores[k] > *score ? scores[k] : *score;
        *state = (uint16_t)(*state | (scores[k] > 0 ? 1u << k : 0u));
    }
}

int32_t bw_signals_channels(const bw_monitor *monitor) {
    return takes_signals(monitor) ? monitor->tables[BW_SIGNALS_CHANNELS] : BW_ERR_METHOD;
}

int32_t bw_signals_scores(const bw_monitor *monitor) {
    return takes_signals(monitor) ? monitor->tables[BW_SIGNALS_SCORES] : BW_ERR_METHOD;
}

int32_t bw_signals_score(const bw_monitor *monitor, int32_t index) {
    if (index < 0 || index >= bw_signals_scores(monitor)) {
        return BW_MISSING;
    }
    return bw_signals_scores_in(monitor->tables, monitor->work)[index];
}

static int report(const bw_monitor *monitor, int scored, bw_output *output) {
    const unsigned event = monitor->state != 0 ? monitor->model.detector->alarm : 0u;
    output->score = monitor->score;
    output->flags = (uint16_t)(event | (scored ? BW_SCORED : 0u));
    output->state = monitor->state;
    return BW_OK;
}

static int step(bw_monitor *monitor, int32_t kind) {
    bw_detector_input given;
    bw_zero(&given, sizeof given);
    given.kind = kind;
    monitor->work[BW_SIGNALS_NEXT_CHANNEL] = 0;
    return monitor->model.detector->step(monitor->tables, monitor->work, &given, &monitor->score,
                                         &monitor->state);
}

/* Notes one value of the sample that is coming in, in a new sequence if the last has ended. */
static void note(bw_monitor *monitor, int32_t channel, int32_t value) {
    if (monitor->work[BW_SIGNALS_ENDED]) {
        monitor->model.detector->reset(monitor->tables, monitor->work);
        monitor->score = BW_LOG_ZERO;
        monitor->state = 0;
    }
    monitor->work[BW_SIGNALS_SAMPLE + channel] =
        value == BW_MISSING ? value : bw_clamp(value, -BW_VALUE_LIMIT, BW_VALUE_LIMIT);
    monitor->work[BW_SIGNALS_NEXT_CHANNEL] = channel + 1;
}

int bw_signals_push(bw_monitor *monitor, const int32_t *sample, bw_output *output) {
    const int32_t n_channels = bw_signals_channels(monitor);
    if (n_channels < 0) {
        return BW_ERR_METHOD;
    }
    for (int32_t channel = 0; channel < n_channels; channel++) {
        note(monitor, channel, sample[channel]);
    }
    return report(monitor, step(monitor, BW_STEP_SAMPLE), output);
}

int bw_signals_end(bw_monitor *monitor, bw_output *output) {
    if (!takes_signals(monitor)) {
        return BW_ERR_METHOD;
    }
    monitor->work[BW_SIGNALS_ENDED] = 1;
    return report(monitor, step(monitor, BW_STEP_END), output);
}

static int32_t value_of(const bw_input *input) {
    const int32_t bits = (int32_t)(input->kind & UINT8_MAX) << LOW_BITS | (int32_t)input->value;
    return bits == VALUE_SIGN ? BW_MISSING : (bits ^ VALUE_SIGN) - VALUE_SIGN;
}

int bw_signals_take(bw_monitor *monitor, const bw_input *input, bw_output *output) {
    const int32_t n_channels = bw_signals_channels(monitor);
    if (n_channels < 0) {
        return BW_ERR_METHOD;
    }
    if (input->kind == BW_END_SEQUENCE) {
        return bw_signals_end(monitor, output);
    }
    if (input->kind == BW_READ_SCORE && input->value < bw_signals_scores(monitor)) {
        (void)report(monitor, 0, output);
        output->score = bw_signals_score(monitor, input->value);
        return BW_OK;
    }
    const int32_t channel = monitor->work[BW_SIGNALS_NEXT_CHANNEL];
    if (input->kind < BW_VALUE || (int32_t)((input->kind - BW_VALUE) >> BYTE_BITS) != channel) {
        return BW_ERR_INPUT;
    }
    note(monitor, channel, value_of(input));
    return report(monitor, channel + 1 == n_channels && step(monitor, BW_STEP_SAMPLE), output);
}
