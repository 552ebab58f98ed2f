/* bradywatch in one call: ECG samples, beats or rates in; alarms out.
 * Research software, not a medical device. docs/alarms.md says what is promised.
 *
 *     bw_watch_init(&watch, &model, work, WORK_WORDS);
 *     bw_watch_use_ecg(&watch, &ecg, 250, BW_PRETERM);
 *     ...
 *     const bw_data data = {.samples = block, .n_samples = n};
 *     sound(bw_watch_update(&watch, now_ms, &data)->flags);
 *
 * An update cannot fail. Whatever keeps it from monitoring, a start that failed included, shows as
 * BW_SIGNAL_LOSS with its cause in loss_reason. After each start, the report says `starting` until
 * monitoring has begun. */
#ifndef BRADYWATCH_WATCH_H
#define BRADYWATCH_WATCH_H

#include "bradywatch.h"
#include "bradywatch_ecg.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The sampled channels. Each has a front end, with its own sample rate, clock and quality. */
#define BW_CHANNEL_ECG 0

/* What has arrived since the last update. Leave all else 0. */
typedef struct {
    const int16_t *samples; /* with any gain, offset and polarity */
    size_t n_samples;
    size_t lost_samples; /* how many went missing just before them */
    uint16_t rate_bpm;   /* a monitor's or an oximeter's heart rate; over 350 is no reading */
    uint8_t beat;        /* 1: there was a beat at now_ms, which may lie up to 3 s back */
    uint8_t lead_off;    /* 1: the sensor is off, until its data comes without this */
    uint8_t channel;     /* the BW_CHANNEL_ that the samples and lead_off are of */
    uint8_t verified;    /* 1: no beat was missed before `beat` or among rr_ms, nor will be */

    /* For a converter of more than 16 bits, give its samples here in place of `samples`, and never
     * cast them. sample_bits says how many bits they fill, with 0 for 24. */
    uint8_t sample_bits;
    const int32_t *samples32;

    /* In place of `beat`: intervals between beats, oldest first, that follow on from the last ones.
     * Bluetooth heart-rate sensors send them so, but in units of 1/1024 s. */
    const uint16_t *rr_ms;
    size_t n_rr;
} bw_data;

/* Is given each input that the monitor takes, such as a beat found in the ECG, with its output. */
typedef void (*bw_observer)(void *context, const bw_input *input, const bw_output *output);

/* Private: whether a channel's samples keep up with the caller's clock. */
typedef struct {
    uint8_t is_starved, is_behind;
    uint16_t behind_for_ms; /* since behind_then_q5 was noted */
    int32_t behind_q5;      /* how many ms of samples the caller's clock says are missing */
    int32_t behind_then_q5;
} bw_pace;

/* Private: whether a channel's blocks repeat, in a cycle of up to this many. */
#define BW_LONGEST_CYCLE 4u
typedef struct {
    uint8_t oldest;      /* of the latest blocks, which lie in a ring */
    uint8_t twin;        /* the one that the next block will equal, if the cycle goes on */
    uint16_t n_repeated; /* samples */
    uint16_t outlines[BW_LONGEST_CYCLE];
    uint32_t checksums[BW_LONGEST_CYCLE];
} bw_repeats;

/* Private: the range of 16 bits within which wide samples now lie. */
typedef struct {
    uint8_t halvings;      /* of the gain, for a lead that did not fit */
    uint8_t sure_halvings; /* those of them that beats have shown to be needed */
    uint8_t moved_up;      /* when it last moved */
    uint32_t lowest_level;
    uint32_t steady_ms; /* the front end's time at which its swings will all be forgotten */
} bw_range;

/* Private: a sampled channel. Its samples are its clock. */
typedef struct {
    int16_t last_sample;
    uint16_t waited_ms;  /* since samples last came */
    uint16_t wrapped_ms; /* for how much longer they count as bad, as some have wrapped around */
    uint32_t origin_ms; /* the monitor's time at the front end's time 0 */
    bw_ecg *ecg;
    bw_pace pace;
    bw_range range;
    bw_repeats repeats;
} bw_channel;

/* Private: the clock of beats that the caller has found. */
typedef struct {
    uint8_t in_chain;   /* the next of rr_ms follows on from the last beat */
    uint16_t lag_ms;    /* how late beats come, and so how long the ticks are held back */
    uint16_t late_ms;   /* how late the last one came */
    uint16_t waited_ms; /* for intervals */
    uint32_t time_ms, tick_ms; /* the monitor's time, and that of its next tick */
    uint32_t beat_ms;          /* the caller's time of the last beat */
} bw_beat_clock;

/* Allocate one. `monitor` is there for its limits and for side inputs; the rest is private. */
typedef struct bw_watch {
    uint8_t has_time, lead_off;
    uint8_t fault; /* the reason for a signal loss that the monitor cannot see for itself */
    bw_report report;
    uint32_t now_ms; /* the caller's latest time */

    /* Takes an update's data. Returns by how many ms the caller has then waited for data beyond
     * what the monitor's clock shows. NULL if the start failed. */
    uint16_t (*take)(struct bw_watch *watch, uint32_t now_ms, const bw_data *data);
    bw_observer observer;
    void *context;
    bw_channel channel;
    bw_beat_clock beat_clock;
    bw_monitor monitor;
} bw_watch;

/* Starts watching beats, rates or both. It takes and returns what bw_monitor_init does. */
int bw_watch_init(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words);

/* Makes it watch an ECG in place of beats, and any rates beside it. It starts `ecg`, which must
 * outlive the watch. Returns BW_OK, or BW_ERR_INPUT, and then the watch is stopped until
 * bw_watch_init. */
int bw_watch_use_ecg(bw_watch *watch, bw_ecg *ecg, uint32_t rate_hz, int subject);

/* Both calls in one, in less flash: it links no code for beats, R amplitude or QRS width. For a
 * window model, which may read the last two, it returns BW_ERR_METHOD and the watch is stopped. */
int bw_watch_init_small(bw_watch *watch, const bw_model *model, int32_t *work, size_t work_words, bw_ecg *ecg,
                        uint32_t rate_hz, int subject);

/* Sets an observer, or none with NULL, until bw_watch_init. */
void bw_watch_observe(bw_watch *watch, bw_observer observer, void *context);

/* Call it when data arrives, and with NULL about every 100 ms while none does, from one context.
 * `now_ms` is any clock that keeps running when the sensor stops. It may wrap or start again.
 * The report is valid until the next update, and holds every alarm that sounded during this one. */
const bw_report *bw_watch_update(bw_watch *watch, uint32_t now_ms, const bw_data *data);

#ifdef __cplusplus
}
#endif

#endif
