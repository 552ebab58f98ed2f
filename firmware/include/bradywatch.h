/* bradywatch: a streaming bradycardia monitor in freestanding C99.
 * Research software, not a medical device.
 *
 * No heap, no float, no recursion, no global state: the caller owns all memory.
 * docs/spec/fixed-point.md specifies every rounding and the order of every addition. */
#ifndef BRADYWATCH_H
#define BRADYWATCH_H

#include <stddef.h>
#include <stdint.h>

#include "bradywatch_state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Errors are negative. */
#define BW_OK 0
#define BW_ERR_MODEL (-1)   /* the model's words are damaged or inconsistent */
#define BW_ERR_VERSION (-2) /* the model is newer than this library */
#define BW_ERR_MEMORY (-3)  /* the work area is too small */
#define BW_ERR_INPUT (-4)   /* unknown kind, a value out of range, or time ran backwards; it is not taken */
#define BW_ERR_METHOD (-5)  /* the model is whole, but for a detector that is not linked */

/* Kinds of input. */
#define BW_TICK 0 /* the clock: push one every BW_TICK_MS, with or without a signal */
#define BW_BEAT 1 /* a heart beat at time_ms; value is BW_UNKNOWN or BW_VERIFIED */
#define BW_RATE 2 /* a monitor's averaged heart rate; value is 60000 / bpm, in ms */

/* Side inputs, for the models that read them. Push each just before the beat or rate that it goes
 * with. Their time is not read, and they start or end no alarm. */
#define BW_R_AMPLITUDE 3 /* ADC units */
#define BW_QRS_WIDTH 4   /* ms */
#define BW_RESP_RATE 5   /* tenths of a breath a minute */
#define BW_SPO2 6        /* tenths of a percent */

/* A beat may have gone unseen before time_ms, so the next beat closes no interval. */
#define BW_GAP 8

/* The signal is readable, and has held no complex for `value` ms. The monitor counts on from there,
 * until a beat or a gap comes. */
#define BW_QUIET 9

/* The evidence for an interval. A verified beat also vouches for the interval that it opens, until
 * a gap comes, so a silence after it counts as a pause of the heart. */
#define BW_UNKNOWN 0  /* only the beat's time is known: a long interval may be a missed beat */
#define BW_VERIFIED 1 /* no beat was missed */
#define BW_VOID 2     /* there was a BW_GAP in it; this is no value for a beat */

#define BW_TICK_MS 100

/* Bits of bw_output.flags. An alarm's bit stays set for as long as it sounds. */
#define BW_BRADYCARDIA 1
#define BW_SIGNAL_LOSS 2
#define BW_SCORED 4 /* this input produced a new score */
#define BW_APNEA 8  /* a sleep model's, which raises no BW_BRADYCARDIA */
#define BW_UNREADABLE 16 /* a sleep model cannot read the rhythm; BW_SIGNAL_LOSS is set with it */
#define BW_ASYSTOLE 32   /* BW_BRADYCARDIA is set with it */

/* Why an alarm started. docs/alarms.md gives each rule. */
#define BW_REASON_NONE 0
#define BW_REASON_MODEL 1     /* the detector's early warning */
#define BW_REASON_FLOOR 2     /* 8 s under the floor */
#define BW_REASON_MEAN 3      /* the mean of 12 intervals is under the floor */
#define BW_REASON_SUSTAINED 4 /* most intervals, or their mean, stay under the limit */
#define BW_REASON_MONITOR 5   /* two rates in a row are under the limit */
#define BW_REASON_NO_DATA 6
#define BW_REASON_POOR_SIGNAL 7 /* gaps left no whole interval */
#define BW_REASON_CLOCK 8       /* the inputs' clock started again, or stands still */
#define BW_REASON_LEAD_OFF 9
#define BW_REASON_LOST_SAMPLES 10
#define BW_REASON_NOT_STARTED 11
#define BW_REASON_FLAT_RHYTHM 12      /* almost no variability */
#define BW_REASON_IRREGULAR_RHYTHM 13 /* mostly irregular or ectopic beats */
#define BW_REASON_VERIFIED 14         /* two verified intervals in a row are under the limit */
#define BW_REASON_PAUSE 15            /* a verified pause of 2 s, at a limit of 100 bpm */
#define BW_REASON_ASYSTOLE 16
#define BW_REASON_TOO_FAST 17    /* beats come faster than a heart can make them */
#define BW_REASON_BAD_SAMPLES 18 /* samples wrap around, or one block comes again and again */

/* The range of each of the ward's limits. */
#define BW_MIN_BPM 30
#define BW_MAX_BPM 200
#define BW_MIN_LOSS_MS 1000
#define BW_MAX_LOSS_MS 60000
#define BW_MIN_ASYSTOLE_MS 2000
#define BW_MAX_ASYSTOLE_MS 60000

/* The limits that bw_limits does not hold, for bw_monitor_set_limit. */
#define BW_LIMIT_ASYSTOLE_MS 0 /* this long without a complex is an asystole; by default 4000 */

typedef struct {
    uint32_t time_ms; /* free-running; may wrap around */
    uint16_t kind;
    uint16_t value; /* as its kind says; otherwise 0 */
} bw_input;

typedef struct {
    int32_t score;  /* the latest score, Q8 nats; the detector votes for an alarm while it is above 0 */
    uint16_t flags;
    uint16_t state; /* the most probable hidden state; 0 for a detector that follows none */
} bw_output;

/* The ward's limits. A model brings its own, by default 100 bpm, 80 bpm and 4000 ms. */
typedef struct {
    uint16_t limit_bpm; /* a rate under this is a bradycardia */
    uint16_t floor_bpm; /* at most limit_bpm; a rate under this alarms sooner */
    uint16_t loss_ms;   /* this long without data is a signal loss */
} bw_limits;

/* What to show and to sound. A reason, and the lowest rate, outlast their alarm until the next. */
typedef struct {
    uint16_t flags;      /* the alarms that sound; 0 for none */
    uint16_t rate_bpm;   /* from the latest interval; 0 while it is unknown */
    uint16_t lowest_bpm; /* the lowest rate of the bradycardia */
    uint8_t reason;      /* why BW_BRADYCARDIA started */
    uint8_t loss_reason; /* why BW_SIGNAL_LOSS started */
    uint8_t quality;     /* of the signal, from 0 to 100; 0 while the rate is unknown */
    uint8_t starting;    /* 1 until monitoring has begun: flags of 0 then say nothing of the patient */
} bw_report;

/* One of a model's words. An AVR has too little RAM for them, so there they stay in flash. */
#if defined(__FLASH) && !defined(__cplusplus) && !defined(__STRICT_ANSI__)
typedef __flash int32_t bw_word;
#else
typedef int32_t bw_word;
#endif

typedef struct bw_detector bw_detector;

/* An export defines one; bw_model_open makes one from words that arrive at run time. */
typedef struct {
    const bw_word *words; /* the integer model; must outlive the monitor */
    uint32_t n_words;
    const bw_detector *detector;
} bw_model;

/* Private: allocate one, and touch it only through the functions below. */
typedef struct {
    uint8_t started, refusals;
    uint16_t state;
    uint8_t unreadable; /* the reason, or BW_REASON_NONE */
    bw_alarm alarm;
    bw_model model;
    const bw_word *tables;
    int32_t *work;
    uint32_t time_ms;
    int32_t score;
    uint32_t scale_q16; /* limit_bpm / 100: a detector always looks for 100 bpm */
} bw_monitor;

/* Makes `model` from its words, and returns what bw_model_work_words does. Links every detector. */
int32_t bw_model_open(bw_model *model, const bw_word *words, uint32_t n_words);

/* The size, in int32_t, of the work area that `model` needs, or a negative error. */
int32_t bw_model_work_words(const bw_model *model);

/* Checks the model and starts a monitor on `work`, which must outlive it. */
int bw_monitor_init(bw_monitor *monitor, const bw_model *model, int32_t *work, size_t work_words);

/* Takes one input and writes one output. Inputs come in order of time. One that is earlier than the
 * last is refused, and its output shows BW_SIGNAL_LOSS. The tenth such input in a row is taken as
 * the start of a new clock, after a signal loss. */
int bw_monitor_push(bw_monitor *monitor, const bw_input *input, bw_output *output);

/* Says how things stand after the latest input. */
void bw_monitor_report(const bw_monitor *monitor, bw_report *report);

/* A reason as `bradywatch detect --details` prints it; "" for none. */
const char *bw_reason_name(int reason);

void bw_monitor_get_limits(const bw_monitor *monitor, bw_limits *limits);

/* Applies `limits` from the next input on, until bw_monitor_init. It ends no alarm. Returns BW_OK,
 * BW_ERR_INPUT for a value out of range, or BW_ERR_METHOD if the model is not for bradycardia. */
int bw_monitor_set_limits(bw_monitor *monitor, const bw_limits *limits);

/* The value of one BW_LIMIT_, or BW_ERR_INPUT if there is no such limit. */
int32_t bw_monitor_get_limit(const bw_monitor *monitor, int which);

/* Sets one BW_LIMIT_ in the manner of bw_monitor_set_limits, and returns what that does. */
int bw_monitor_set_limit(bw_monitor *monitor, int which, int32_t value);

#ifdef __cplusplus
}
#endif

#endif
