/* Monitoring without a host: from blocks of samples to the pins, the buzzer and the event log. */
#ifndef BW_STANDALONE_H
#define BW_STANDALONE_H

#include "bw_device.h"
#include "bw_events.h"
#include "bw_queue.h"
#include "bw_sound.h"
#include "bw_low_supply.h"

/* Small fields come first, where a Cortex-M0 reaches them in one instruction. */
typedef struct {
    uint8_t running, pins;
    uint8_t has_limits; /* the monitor is not a host's, and its limits can be set */
    uint8_t was_released, is_dated;
    bw_ward_limits model_limits;
    bw_device *device;
    bw_queue *queue;
    uint32_t rate_hz, period_q12;  /* the second in ms */
    uint32_t now_ms, fraction_q12; /* the samples so far, as a time */
    uint32_t woken_ms, alarmed_ms, dated_ms, loss_logged_ms;
    uint32_t overruns;
    uint32_t missed, lost_unlogged; /* samples: never converted; not yet in the log */
    bw_data data;
    bw_sound sound;
    bw_low_supply supply;
    bw_events events;
} bw_standalone;

/* Opens the log. `standalone` is all zeros, and bw_on_sample fills `queue`. */
void bw_standalone_init(bw_standalone *standalone, bw_device *device, bw_queue *queue);

/* Starts a run of monitoring, for a BW_RESET_ code or BW_START_HANDED_BACK. Without an ADC, or
 * after a failed self-test, it signals a fault. */
void bw_standalone_start(bw_standalone *standalone, uint8_t cause);

/* Frees the device for a host, and signals a fault for as long. */
void bw_standalone_stop(bw_standalone *standalone);

/* One turn of the main loop: takes the next block, or else sleeps. While monitoring, only a block
 * feeds the watchdog, so that it catches a dead timer. */
void bw_standalone_poll(bw_standalone *standalone);

/* Keeps the UART on for some seconds more. */
void bw_standalone_stay_awake(bw_standalone *standalone);

#define BW_LIMITS_STORED 0
#define BW_LIMITS_NOT_STORED 1 /* they apply, but the flash did not take them */
#define BW_LIMITS_REFUSED 2

/* Applies and stores the ward's basic limits. Zeros put all limits back to the model's, the numbered
 * ones too. A floor above the limit is stored as it is, and the limit stands in for it meanwhile.
 * Needs `has_limits`. */
uint8_t bw_standalone_set_limits(bw_standalone *standalone, const bw_limits *limits);

/* The same for one BW_LIMIT_, which 0 puts back to the model's. */
uint8_t bw_standalone_set_limit(bw_standalone *standalone, uint16_t which, uint16_t value);

/* The floor that is in force whenever the limit is no lower: the ward's, or else the model's. */
uint16_t bw_standalone_chosen_floor(const bw_standalone *standalone);

/* Silences the alarms that sound now, for at most BW_LONGEST_SILENCE_S; 0 ends a silence.
 * Returns whether there are any. */
int bw_standalone_silence(bw_standalone *standalone, uint32_t seconds);

/* Notes a host's date in the log, unless this run has one that is less than an hour old. */
void bw_standalone_note_date(bw_standalone *standalone, uint32_t unix_time_s);

#endif
