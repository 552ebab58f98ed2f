/* What the monitor asks of a detector. An image links only the detectors that it names. */
#ifndef BW_DETECTOR_H
#define BW_DETECTOR_H

#include "bradywatch.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The `method` word of a model. */
enum {
    BW_METHOD_WINDOW = 1, BW_METHOD_FILTER, BW_METHOD_DERIVATIVE, BW_METHOD_VITALS, BW_METHOD_SLEEP,
    BW_METHOD_SEGMENTER, BW_METHOD_SIGNAL_WINDOW, BW_METHOD_CLASSIFIER /* see bw_signals.h */
};

/* How a detector is fed: by the monitor of the heart, or through bradywatch_signals.h. */
enum { BW_TAKES_INTERVALS, BW_TAKES_SAMPLES };

#define BW_WANTS(kind) (1u << (kind))

#define BW_LONGEST_INTERVAL_MS 3999 /* that a detector is given */

#define BW_WORDS_OF(type) ((int32_t)(sizeof(type) / sizeof(int32_t)))

/* What a detector is given at each step. */
typedef struct {
    int32_t kind;

    /* The interval of a beat or a rate, from 1 to BW_LONGEST_INTERVAL_MS, scaled so that the ward's
     * limit looks like 100 bpm. A tick's is the interval that is still open, or 0 if that is void or
     * there is none. A side input brings its own value. */
    int32_t value;

    uint16_t interval_ms; /* the same interval, not scaled */
    uint16_t limit_bpm;
    uint8_t evidence;     /* for that interval: BW_UNKNOWN, BW_VERIFIED or, for a tick, BW_VOID */
    uint8_t follows_void; /* the interval before it was void, and so was given to no detector */
} bw_detector_input;

struct bw_detector {
    uint8_t method;
    uint8_t input; /* BW_TAKES_INTERVALS or BW_TAKES_SAMPLES */

    /* BW_BRADYCARDIA: the score votes in the alarm logic, and a signal loss resets the detector.
     * BW_APNEA: that flag is set while the score is above 0, and the detector outlasts a loss. */
    uint8_t alarm;

    uint8_t side_inputs; /* BW_WANTS of each kind after BW_RATE that `step` takes */

    /* Checks every word. Returns the size of the work area in int32_t, or BW_ERR_MODEL.
     * On tables that pass, no input can overflow or reach outside them and the work area. */
    int32_t (*work_words)(const bw_word *tables, uint32_t n_words);

    /* Forgets all input. */
    void (*reset)(const bw_word *tables, int32_t *work);

    /* Returns 1 if it wrote a new score, in Q8 nats with the threshold subtracted. A side input is
     * only noted: it gives no score. With a score from a rhythm that it cannot read, it returns
     * BW_REASON_FLAT_RHYTHM or BW_REASON_IRREGULAR_RHYTHM in place of 1. */
    int (*step)(const bw_word *tables, int32_t *work, const bw_detector_input *given, int32_t *score,
                uint16_t *state);
};

extern const bw_detector bw_window_detector, bw_filter_detector;
extern const bw_detector bw_derivative_detector, bw_vitals_detector, bw_sleep_detector;
extern const bw_detector bw_segmenter_detector, bw_signal_window_detector, bw_classifier_detector;

/* Whether all of `count` values lie from `lowest` to `highest`. */
int bw_within(const bw_word *values, int32_t count, int32_t lowest, int32_t highest);

#ifdef __cplusplus
}
#endif

#endif
