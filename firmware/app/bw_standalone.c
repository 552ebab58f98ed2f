#include "bw_standalone.h"

#include "board.h"

#define MS_PER_S 1000u
#define TIME_BITS 12u /* of a time in Q12 ms */

/* An alarm waits for the end of its block, so that lasts no more than a sixth of a second. */
#define FEWEST_BLOCKS_PER_S 6u

#define AWAKE_MS 5000u /* longer than a host waits before it repeats a request */
#define HOUR_MS UINT32_C(3600000)
#define LOG_LOSS_EVERY_MS 10000u /* so that a model which is too slow cannot flood the log */

/* An erase costs samples. So the log makes room for a whole alarm beforehand, once all has been
 * calm for so long that a short gap does not make the signal count as poor. */
#define ENTRIES_OF_AN_ALARM 24u
#define CALM_BEFORE_ERASING_MS 10000u

#define NOT_MONITORING (BW_PIN_ALARM | BW_PIN_FAULT)

void bw_standalone_stay_awake(bw_standalone *standalone) {
    standalone->woken_ms = standalone->now_ms;
}

/* An erase holds up the sampling interrupt. The timer tells how many samples that has cost. */
static void erase_and_count(bw_standalone *standalone) {
    bw_standalone_stay_awake(standalone);
    bw_board_manage_power(1);

    const uint32_t put = standalone->queue->put, ticks = bw_board_ticks();

    bw_journal_make_room(&standalone->events.journal);
    if (standalone->running) {
        const uint32_t period = bw_board_ticks_per_s / standalone->rate_hz;
        const uint32_t due = (bw_board_ticks() - ticks) / period,
                       came = standalone->queue->put - put;

        standalone->missed += due > came ? due - came : 0u;
    }
}

static void make_room(bw_standalone *standalone, uint32_t n_entries) {
    const bw_journal *journal = &standalone->events.journal;

    while (journal->room < n_entries && !journal->is_failing) {
        erase_and_count(standalone);
    }
}

/* Comes after each thing that writes to the log, so that the next finds room. */
static void keep_room(bw_standalone *standalone) { make_room(standalone, BW_EVENTS_AT_ONCE); }

static int write_event(bw_standalone *standalone, uint8_t kind, uint32_t value) {
    const int is_stored = bw_events_write(&standalone->events, kind, 0, value);

    keep_room(standalone);
    return is_stored;
}

void bw_standalone_init(bw_standalone *standalone, bw_device *device, bw_queue *queue) {
    bw_journal *journal = &standalone->events.journal;

    standalone->device = device;
    standalone->queue = queue;
    journal->entries = (const bw_entry *)bw_board_log();
    journal->length = bw_board_log_words() / BW_ENTRY_WORDS;
    journal->page_length = bw_board_page_words / BW_ENTRY_WORDS;
    bw_events_open(&standalone->events);
}

void bw_standalone_stop(bw_standalone *standalone) {
    bw_board_stop_sampling();
    bw_board_set_pins(NOT_MONITORING | BW_PIN_SOUND);
    if (standalone->running) {
        bw_events_stop(&standalone->events);
    }
    standalone->pins = NOT_MONITORING;
    standalone->running = standalone->has_limits = 0;
}

static int has_alarm(const bw_standalone *standalone) {
    return standalone->pins != 0 || standalone->events.flags != 0;
}

/* Long blocks take less work. While an alarm sounds, the buzzer and the button need short ones. */
static void expect_block(bw_standalone *standalone) {
    const int is_slow = bw_this_image.rate_hz < BW_LARGEST_BLOCK * FEWEST_BLOCKS_PER_S;
    const uint32_t long_block = is_slow ? BW_LARGEST_BLOCK / 2u : BW_LARGEST_BLOCK;

    bw_queue_expect(standalone->queue, has_alarm(standalone) ? long_block / 2u : long_block);
}

static int are_models_own(const bw_limits *chosen) {
    return chosen->limit_bpm == 0 && chosen->floor_bpm == 0 && chosen->loss_ms == 0;
}

/* Returns 0, and changes nothing, if one is out of range. */
static int apply_basic_limits(bw_standalone *standalone, const bw_limits *chosen) {
    bw_limits basic = are_models_own(chosen) ? standalone->model_limits.basic : *chosen;

    /* A limit takes a higher floor down with it, but only for as long as it stays so low. */
    if (basic.floor_bpm > basic.limit_bpm && basic.floor_bpm <= BW_MAX_BPM) {
        basic.floor_bpm = basic.limit_bpm;
    }
    return bw_monitor_set_limits(&standalone->device->watch.monitor, &basic) == BW_OK;
}

/* Returns 0, and changes nothing, if it is out of range or the monitor has no such limit. */
static int apply_numbered_limit(bw_standalone *standalone, int which, uint16_t chosen) {
    const uint16_t value = chosen != 0 ? chosen : standalone->model_limits.numbered[which];

    return bw_monitor_set_limit(&standalone->device->watch.monitor, which, value) == BW_OK;
}

/* Notes the limits of a monitor that has just started, and puts the ward's in their place. A sleep
 * model takes none. */
static void apply_stored_limits(bw_standalone *standalone) {
    const bw_monitor *monitor = &standalone->device->watch.monitor;
    const bw_ward_limits *chosen = &standalone->events.limits;

    bw_monitor_get_limits(monitor, &standalone->model_limits.basic);
    if (!are_models_own(&chosen->basic)) {
        (void)apply_basic_limits(standalone, &chosen->basic);
    }
    for (int which = 0; which < BW_NUMBERED_LIMITS; which++) {
        const int32_t own = bw_monitor_get_limit(monitor, which);

        standalone->model_limits.numbered[which] = own > 0 ? (uint16_t)own : 0u;
        (void)apply_numbered_limit(standalone, which, chosen->numbered[which]);
    }
}

void bw_standalone_start(bw_standalone *standalone, uint8_t cause) {
    bw_device *device = standalone->device;

    bw_standalone_stop(standalone);
    if (BW_IMAGE_SIGNALS) {
        return;
    }
    make_room(standalone, BW_EVENTS_AT_ONCE + ENTRIES_OF_AN_ALARM);
    bw_events_start(&standalone->events, cause, bw_model_crc(&device->model));
    if (!bw_device_start(device)) {
        (void)write_event(standalone, BW_LOGGED_SELF_TEST_FAILED, device->self_test);
        return;
    }
    apply_stored_limits(standalone);
    standalone->has_limits = 1;

    standalone->now_ms = standalone->woken_ms = 0;
    standalone->missed = standalone->lost_unlogged = 0;
    standalone->is_dated = 0;
    standalone->sound.silenced = standalone->sound.heard = 0;
    standalone->supply = (bw_low_supply){0};
    standalone->queue->put = standalone->queue->taken = 0;
    expect_block(standalone);
    standalone->rate_hz = bw_board_start_sampling(bw_this_image.rate_hz);
    if (standalone->rate_hz != 0) {
        /* Rounded up, so that no silence lasts longer than it should. */
        standalone->period_q12 = ((MS_PER_S << TIME_BITS) - 1u) / standalone->rate_hz + 1u;
        bw_device_watch_ecg(device, standalone->rate_hz);
        bw_watch_observe(&device->watch, bw_events_observe, &standalone->events);
        standalone->running = 1;
    }
}

static uint8_t store_limits(bw_standalone *standalone) {
    return write_event(standalone, BW_LOGGED_LIMITS, 0) ? BW_LIMITS_STORED : BW_LIMITS_NOT_STORED;
}

uint8_t bw_standalone_set_limits(bw_standalone *standalone, const bw_limits *limits) {
    bw_ward_limits *chosen = &standalone->events.limits;

    if (!apply_basic_limits(standalone, limits)) {
        return BW_LIMITS_REFUSED;
    }
    chosen->basic = *limits;
    if (are_models_own(limits)) {
        for (int which = 0; which < BW_NUMBERED_LIMITS; which++) {
            chosen->numbered[which] = 0;
            (void)apply_numbered_limit(standalone, which, 0);
        }
    }
    return store_limits(standalone);
}

uint8_t bw_standalone_set_limit(bw_standalone *standalone, uint16_t which, uint16_t value) {
    if (which >= BW_NUMBERED_LIMITS || !apply_numbered_limit(standalone, which, value)) {
        return BW_LIMITS_REFUSED;
    }
    standalone->events.limits.numbered[which] = value;
    return store_limits(standalone);
}

uint16_t bw_standalone_chosen_floor(const bw_standalone *standalone) {
    const uint16_t wards_bpm = standalone->events.limits.basic.floor_bpm;

    return wards_bpm != 0 ? wards_bpm : standalone->model_limits.basic.floor_bpm;
}

int bw_standalone_silence(bw_standalone *standalone, uint32_t seconds) {
    bw_sound_silence(&standalone->sound, standalone->events.flags, standalone->now_ms, seconds);
    if (standalone->events.flags != 0) {
        (void)write_event(standalone, BW_LOGGED_SILENCE, seconds);
    }
    return standalone->events.flags != 0;
}

void bw_standalone_note_date(bw_standalone *standalone, uint32_t unix_time_s) {
    if (standalone->running &&
        (!standalone->is_dated || standalone->now_ms - standalone->dated_ms >= HOUR_MS)) {
        standalone->is_dated = 1;
        standalone->dated_ms = standalone->now_ms;
        (void)write_event(standalone, BW_LOGGED_DATE, unix_time_s);
    }
}

/* Takes the next block, unless it was overwritten, and moves the clock on. An erase follows close
 * on a block, so the samples that it cost count as lost before the next. */
static void take_data(bw_standalone *standalone) {
    bw_data *data = &standalone->data;
    uint32_t lost = standalone->missed;

    if (bw_queue_has_overflowed(standalone->queue)) {
        lost += bw_queue_drop(standalone->queue);
        data->n_samples = 0;
    } else {
        data->n_samples = bw_queue_take(standalone->queue, &data->samples);
    }
    data->lost_samples = lost;
    if (lost != 0) {
        standalone->missed = 0;
        standalone->overruns++;
        standalone->lost_unlogged += lost;
    }
    standalone->fraction_q12 +=
        standalone->period_q12 * (uint32_t)(data->n_samples + data->lost_samples);
    standalone->now_ms += standalone->fraction_q12 >> TIME_BITS;
    standalone->fraction_q12 %= 1u << TIME_BITS;
}

/* Whatever is no alarm for the patient counts as a signal loss. So does the time until monitoring
 * has begun, so that a board which keeps restarting is not silent. */
static uint16_t alarms_of(const bw_report *report) {
    const int has_fault = (report->flags & ~BW_FOR_PATIENT) || report->starting;

    return (uint16_t)((report->flags & BW_FOR_PATIENT) | (has_fault ? BW_SIGNAL_LOSS : 0u));
}

/* A low supply only sounds. The patient is still monitored, and it may last for hours, during which
 * the pins must still show the other alarms. */
static uint8_t pins_for(uint16_t alarms) {
    if (alarms & BW_SIGNAL_LOSS) {
        return NOT_MONITORING;
    }
    return (alarms & BW_FOR_PATIENT) ? BW_PIN_ALARM : 0u;
}

static void signal_alarms(bw_standalone *standalone, uint16_t alarms) {
    const unsigned sound =
        bw_sound_is_on(&standalone->sound, alarms, standalone->now_ms) ? BW_PIN_SOUND : 0u;

    standalone->pins = pins_for(alarms);
    bw_board_set_pins((uint8_t)(standalone->pins | sound));
}

/* Only a press during an alarm silences, so a button that is stuck does so once at most. */
static void read_button(bw_standalone *standalone) {
    const int is_pressed = bw_board_is_pressed();

    if (is_pressed && standalone->was_released) {
        (void)bw_standalone_silence(standalone, BW_LONGEST_SILENCE_S);
    }
    standalone->was_released = !is_pressed && has_alarm(standalone);
}

static void log_lost_samples(bw_standalone *standalone) {
    if (standalone->lost_unlogged != 0 &&
        standalone->now_ms - standalone->loss_logged_ms >= LOG_LOSS_EVERY_MS) {
        (void)write_event(standalone, BW_LOGGED_LOST_SAMPLES, standalone->lost_unlogged);
        standalone->lost_unlogged = 0;
        standalone->loss_logged_ms = standalone->now_ms;
    }
}

/* A power cut leaves no entry, so this is what shows how long a quiet run has lasted. */
static void log_each_quiet_hour(bw_standalone *standalone) {
    if (standalone->events.now_ms - standalone->events.written_ms >= HOUR_MS) {
        (void)write_event(standalone, BW_LOGGED_STILL_MONITORING, 0);
    }
}

static void monitor_block(bw_standalone *standalone) {
    take_data(standalone);

    const bw_report *report =
        bw_watch_update(&standalone->device->watch, standalone->now_ms, &standalone->data);
    uint16_t alarms = alarms_of(report);

    if (bw_low_supply_is_on(&standalone->supply, standalone->now_ms)) {
        alarms |= BW_LOW_SUPPLY;
    }
    if (alarms != 0 || standalone->pins != 0 || !bw_events_are_calm(&standalone->events)) {
        signal_alarms(standalone, alarms);
        bw_events_follow(&standalone->events, alarms, report);
        keep_room(standalone);
        read_button(standalone);
    }
    if (standalone->pins != 0 || standalone->events.keeps_beats) {
        standalone->alarmed_ms = standalone->now_ms;
    } else if (standalone->now_ms - standalone->alarmed_ms >= CALM_BEFORE_ERASING_MS) {
        make_room(standalone, ENTRIES_OF_AN_ALARM);
    }
    log_lost_samples(standalone);
    log_each_quiet_hour(standalone);
    if (bw_board_is_called()) {
        bw_standalone_stay_awake(standalone);
    }
    bw_board_manage_power(standalone->now_ms - standalone->woken_ms < AWAKE_MS);
    expect_block(standalone);
}

void bw_standalone_poll(bw_standalone *standalone) {
    if (BW_IMAGE_SIGNALS || !standalone->running) {
        bw_board_feed_watchdog();
        return;
    }
    bw_board_sleep(&standalone->queue->put, standalone->queue->due);
    if (bw_queue_has_block(standalone->queue)) {
        bw_board_feed_watchdog();
        monitor_block(standalone);
    }
}
