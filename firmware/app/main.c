/* Serves the exported model on the board's UART. The build defines BW_SELF_TEST_CRC. */
#include "board.h"
#include "bw_server.h"
#include "model.h"

static int32_t work[BW_EXPORTED_MODEL_WORK_WORDS];
static const bw_image image = {&bw_exported_model, work, BW_EXPORTED_MODEL_WORK_WORDS,
                               BW_SELF_TEST_CRC};
static bw_server server;

int main(void) {
    bw_board_init();
    bw_server_init(&server, &image);
    for (;;) {
        const int byte = bw_board_read();

        if (byte >= 0) {
            bw_server_push(&server, (uint8_t)byte);
        }
        bw_board_feed_watchdog();
    }
}
