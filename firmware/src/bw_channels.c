#include "bw_channels.h"

#include "bw_log.h"

#define TICKS_PER_SAMPLE 10
#define SHORTEST_LIFETIME_TICKS 60
#define LONGEST_LIFETIME_TICKS 1200
#define TENTHS_OF_BPM_TIMES_MS UINT32_C(600000) /* over an interval, this gives the heart rate */

void bw_channels_reset(int32_t *work) {
    bw_channels *channels = (bw_channels *)work;
    channels->countdown = channels->newest = 0;
    channels->last_beat_ms = channels->second_beat_ms = 0;
    for (int32_t c = 0; c < BW_N_CHANNELS; c++) {
        bw_vital_sign *channel = &channels->each[c];
        channel->held = BW_NO_READING;
        channel->age = channel->lifetime = 0;
        for (int32_t i = 0; i < BW_HISTORY; i++) {
            channel->history[i] = BW_NO_READING;
        }
    }
}

/* A value lasts twice the wait for it, so that a slow monitor is not taken for a dropout. */
static void hold(bw_vital_sign *channel, int32_t value) {
    channel->held = bw_clamp(value, 0, BW_CHANNEL_MAX);
    channel->lifetime = bw_clamp(2 * channel->age, SHORTEST_LIFETIME_TICKS, LONGEST_LIFETIME_TICKS);
    channel->age = 0;
}

/* The median of three intervals, which one missed beat does not move. */
static int32_t steady_interval(bw_channels *channels, int32_t interval_ms) {
    const int32_t a = channels->last_beat_ms ? channels->last_beat_ms : interval_ms;
    const int32_t b = channels->second_beat_ms ? channels->second_beat_ms : interval_ms;
    channels->second_beat_ms = a;
    channels->last_beat_ms = interval_ms;
    return bw_clamp(interval_ms, a < b ? a : b, a < b ? b : a);
}

/* Where the sample of `lag_s` seconds ago lies in a ring. */
static uint32_t place(const bw_channels *channels, int32_t lag_s) {
    return ((uint32_t)channels->newest - (uint32_t)lag_s) & (BW_HISTORY - 1u);
}

static int tick(bw_channels *channels) {
    const int32_t countdown = bw_clamp(channels->countdown, 0, TICKS_PER_SAMPLE);
    const int due = countdown == 0 && channels->each[BW_HEART].held != BW_NO_READING;
    if (due) {
        channels->countdown = TICKS_PER_SAMPLE - 1;
        channels->newest++;
    } else {
        channels->countdown = countdown > 0 ? countdown - 1 : 0;
    }
    channels->newest &= BW_HISTORY - 1;
    for (int32_t c = 0; c < BW_N_CHANNELS; c++) {
        bw_vital_sign *channel = &channels->each[c];
        if (due) {
            const int fresh = channel->age < channel->lifetime;
            channel->history[place(channels, 0)] = fresh ? channel->held : BW_NO_READING;
        }
        if (channel->age < LONGEST_LIFETIME_TICKS) {
            channel->age++;
        }
    }
    return due;
}

int bw_channels_take(int32_t *work, int32_t kind, int32_t value) {
    bw_channels *channels = (bw_channels *)work;
    if (kind == BW_TICK) {
        return tick(channels);
    }
    if (kind == BW_BEAT || kind == BW_RATE) {
        const int32_t interval_ms = kind == BW_BEAT ? steady_interval(channels, value) : value;
        const uint32_t divisor = (uint32_t)bw_clamp(interval_ms, 1, BW_LONGEST_INTERVAL_MS);
        hold(&channels->each[BW_HEART], (int32_t)(TENTHS_OF_BPM_TIMES_MS / divisor));
    } else {
        hold(&channels->each[kind == BW_SPO2 ? BW_OXYGEN : BW_BREATH], value);
    }
    return 0;
}

int32_t bw_channels_past(const int32_t *work, int32_t channel, int32_t lag_s) {
    const bw_channels *channels = (const bw_channels *)work;
    return channels->each[channel].history[place(channels, lag_s)];
}

int32_t bw_channels_change(const int32_t *work, int32_t channel, int32_t lag_s) {
    const int32_t now = bw_channels_past(work, channel, 0);
    const int32_t then = bw_channels_past(work, channel, lag_s);
    return now == BW_NO_READING || then == BW_NO_READING ? BW_NO_READING : now - then;
}

int32_t bw_channels_drop(const int32_t *work, int32_t channel) {
    const int32_t *history = ((const bw_channels *)work)->each[channel].history;
    const int32_t now = bw_channels_past(work, channel, 0);
    int32_t highest = now;
    for (int32_t i = 0; i < BW_HISTORY; i++) {
        highest = history[i] > highest ? history[i] : highest;
    }
    return now == BW_NO_READING ? BW_NO_READING : now - highest;
}
