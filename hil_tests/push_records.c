/* Runs the exported model on the host: bw_input records on stdin, bw_output records on stdout. */
#include <stdio.h>

#include "model.h"

int main(void) {
    static int32_t work[BW_EXPORTED_MODEL_WORK_WORDS];
    bw_monitor monitor;
    bw_input input;
    bw_output output;

    if (bw_monitor_init(&monitor, &bw_exported_model, work, BW_EXPORTED_MODEL_WORK_WORDS) < 0) {
        return 1;
    }
    while (fread(&input, sizeof input, 1, stdin) == 1) {
        if (bw_monitor_push(&monitor, &input, &output) < 0 ||
            fwrite(&output, sizeof output, 1, stdout) != 1) {
            return 1;
        }
    }
    return 0;
}
