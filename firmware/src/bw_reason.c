/* A file of its own, as these strings would take RAM on an AVR. */
#include "bradywatch.h"

const char *bw_reason_name(int reason) {
    static const char *const names[BW_REASON_BAD_SAMPLES + 1] = {
        "",        "model",       "floor", "mean",     "sustained",    "monitor",
        "no_data", "poor_signal", "clock", "lead_off", "lost_samples", "not_started",
        "flat_rhythm", "irregular_rhythm", "verified", "pause", "asystole", "too_fast", "bad_samples",
    };
    return names[reason >= BW_REASON_NONE && reason <= BW_REASON_BAD_SAMPLES ? reason : BW_REASON_NONE];
}
