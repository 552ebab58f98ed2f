#include "bw_self_test.h"

#include "board.h"
#include "bw_frame.h"

/* The known vector: a steady heart that then slows. device/self_test.py makes the same one. */
#define STEADY_INTERVAL_MS 400u
#define SLOWING_FROM_MS 9000u
#define SLOWING_PER_BEAT_MS 70u
#define END_MS 14000u

static uint32_t push(bw_monitor *monitor, uint32_t time_ms, uint16_t kind, uint32_t crc) {
    const bw_input input = {time_ms, kind, 0};
    bw_output output = {0, 0, 0};
    uint8_t bytes[8];

    bw_board_feed_watchdog();
    (void)bw_monitor_push(monitor, &input, &output); /* a refusal shows in the CRC */
    bw_put32(bytes, (uint32_t)output.score);
    bw_put16(bytes + 4, output.flags);
    bw_put16(bytes + 6, output.state);
    return bw_frame_crc(crc, bytes, sizeof bytes);
}

uint8_t bw_self_test(const bw_image *image, bw_monitor *monitor) {
    uint32_t crc = 0, beat_ms = 0, interval_ms = STEADY_INTERVAL_MS;

    if (bw_monitor_init(monitor, image->model, image->work, image->work_words) != BW_OK) {
        return BW_SELF_TEST_BAD_TABLES;
    }
    for (uint32_t tick_ms = 0; tick_ms <= END_MS; tick_ms += BW_TICK_MS) {
        if (beat_ms <= tick_ms) {
            crc = push(monitor, beat_ms, BW_BEAT, crc);
            if (beat_ms >= SLOWING_FROM_MS) {
                interval_ms += SLOWING_PER_BEAT_MS;
            }
            beat_ms += interval_ms;
        }
        crc = push(monitor, tick_ms, BW_TICK, crc);
    }
    return crc == image->self_test_crc ? BW_SELF_TEST_PASSED : BW_SELF_TEST_BAD_OUTPUTS;
}
