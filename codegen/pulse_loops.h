/* The loops of the cffi binding that run the pulse front end and the fusion over whole arrays. */
#include "bradywatch_fusion.h"
#include "bradywatch_pulse.h"

/* With `samples` NULL they are lost. Returns how many inputs it wrote. */
static size_t push_pulse(bw_pulse *pulse, const int16_t *samples, size_t count, bw_input *out) {
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        written += (size_t)(samples ? bw_pulse_push(pulse, samples[i], out + written) : bw_pulse_lose(pulse, out + written));
    }
    return written;
}

/* Writes each fused input with the channel that is then followed, and returns how many. */
static size_t push_fusion(bw_fusion *fusion, const uint8_t *channels, const bw_input *inputs, size_t count,
                          bw_input *fused, uint8_t *followed) {
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        for (int n = bw_fusion_push(fusion, channels[i], inputs + i, fused + written); n > 0; n--) {
            followed[written++] = (uint8_t)bw_fusion_followed(fusion);
        }
    }
    return written;
}
