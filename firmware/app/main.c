/* Monitors the board's ADC with the exported model, and serves a host on the UART.
 * The build defines the BW_IMAGE_ constants. */
#include "board.h"
#include "bw_server.h"
#include "model.h"

static int32_t work[BW_EXPORTED_MODEL_WORK_WORDS];
const bw_image bw_this_image = {
    .model = &bw_exported_model,
    .work = work,
    .work_words = BW_EXPORTED_MODEL_WORK_WORDS,
    .former_crcs = {BW_IMAGE_FORMER_CRCS},
    .vector_crc = BW_IMAGE_VECTOR_CRC,
    .ecg_vector_crc = BW_IMAGE_ECG_VECTOR_CRC,
    .rate_hz = BW_IMAGE_RATE_HZ,
    .subject = BW_IMAGE_SUBJECT,
};
static bw_device device;
static bw_queue queue;
static bw_standalone standalone;
static bw_server server;

/* Inlined into the interrupt handlers, where a call would add a third to the work for a sample. */
__attribute__((always_inline)) inline void bw_on_sample(int16_t sample) {
    bw_queue_put(&queue, sample);
}

int main(void) {
    bw_board_init();
    bw_standalone_init(&standalone, &device, &queue);
    server.device = &device;
    server.standalone = &standalone;
    bw_server_start(&server);
    for (;;) {
        const int byte = bw_board_read();

        if (byte >= 0) {
            bw_server_push(&server, (uint8_t)byte);
        } else if (!standalone.running) {
            bw_board_await_byte();
        }
        bw_standalone_poll(&standalone);
    }
}
