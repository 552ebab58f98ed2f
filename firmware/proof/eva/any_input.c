/* For Frama-C's Eva: an exported model's monitor, given any inputs and limits for any length of time.
 * SHRINK is 1, or 2 to show that the analysis notices a work area that is too small. */
#include "__fc_builtin.h"
#include "model.h"

/* The proof is about these very tables, so their checks are replaced by the known answer. */
/*@ assigns \result \from \nothing;
    ensures \result == BW_EXPORTED_MODEL_WORK_WORDS; */
int32_t bw_model_work_words(const bw_model *model);

static void change_limits(bw_monitor *monitor) {
    bw_limits limits;
    Frama_C_make_unknown((char *)&limits, sizeof limits);
    (void)bw_monitor_set_limits(monitor, &limits);
    (void)bw_monitor_set_limit(monitor, BW_LIMIT_ASYSTOLE_MS, Frama_C_interval(INT32_MIN, INT32_MAX));
}

int main(void) {
    static int32_t work[BW_EXPORTED_MODEL_WORK_WORDS / SHRINK];
    static bw_monitor monitor;
    bw_input input;
    bw_output output;
    bw_report report;

    if (bw_monitor_init(&monitor, &bw_exported_model, work, BW_EXPORTED_MODEL_WORK_WORDS) != BW_OK) {
        return 1;
    }
    /* The bounds to try, in turn, for a value that grows from one input to the next. */
    /*@ loop widen_hints "all", -268435456, -1048576, -65536, 65535, 1048575, 268435456;
        loop unroll 0; */
    for (;;) {
        change_limits(&monitor);
        Frama_C_make_unknown((char *)&input, sizeof input);
        (void)bw_monitor_push(&monitor, &input, &output);
        bw_monitor_report(&monitor, &report);
    }
}
