/* Watches the samples of ecg.h as other firmware would, in blocks, and writes one line to the UART:
 * the instructions that the updates took after the first seconds, and the last rate, in hexadecimal. */
#include "board.h"
#include "bradywatch_watch.h"
#include "ecg.h"
#include "model.h"

static bw_watch watch;
static bw_ecg ecg;
static int32_t work[BW_EXPORTED_MODEL_WORK_WORDS];
static bw_data data;

/* The board's ADC is never started. */
void bw_on_sample(int16_t sample) { (void)sample; }

static void write_word(uint32_t word, uint8_t ending) {
    for (int shift = 28; shift >= 0; shift -= 4) {
        bw_board_write((uint8_t)"0123456789abcdef"[(word >> shift) % 16u]);
    }
    bw_board_write(ending);
}

int main(void) {
    const bw_report *report = NULL;
    uint32_t began = 0;
    bw_board_init();
    (void)bw_watch_init_small(&watch, &bw_exported_model, work, BW_EXPORTED_MODEL_WORK_WORDS, &ecg, RATE_HZ, BW_PRETERM);
    data.n_samples = BLOCK_SAMPLES;
    for (uint32_t taken = 0; taken < sizeof samples / sizeof *samples; taken += BLOCK_SAMPLES) {
        if (taken == UNCOUNTED_SAMPLES) {
            began = bw_board_ticks();
        }
        data.samples = samples + taken;
        report = bw_watch_update(&watch, taken * (1000u / RATE_HZ), &data);
    }
    write_word(bw_board_instructions(bw_board_ticks() - began), ' ');
    write_word(report->rate_bpm, '\n');
    for (;;) {
        bw_board_feed_watchdog();
        bw_board_await_byte();
    }
}
