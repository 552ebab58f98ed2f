#include "bw_sound.h"

#include "bw_low_supply.h"

#define STEP_MS 128u
#define MS_PER_S 1000u

/* `beeps` has a bit for each of the first steps, from the lowest on. Any further steps are quiet.
 */
typedef struct {
    uint16_t beeps, n_steps; /* the second is a power of two */
} rhythm;

#define BITS_OF_BEEPS 16u

static rhythm most_urgent_rhythm(uint16_t flags) {
    if (flags & BW_ASYSTOLE) {
        return (rhythm){.beeps = 0x0001u, .n_steps = 2u}; /* four beeps a second, without a rest */
    }
    if (flags & BW_FOR_PATIENT) {
        return (rhythm){.beeps = 0x0A15u, .n_steps = 16u}; /* three beeps, then two, every 2 s */
    }
    if (flags != BW_LOW_SUPPLY) {
        return (rhythm){.beeps = 0x000Fu, .n_steps = 16u}; /* one long beep every 2 s */
    }
    return (rhythm){.beeps = 0x0005u, .n_steps = 128u}; /* two beeps every 16 s, to save charge */
}

void bw_sound_silence(bw_sound *sound, uint16_t flags, uint32_t now_ms, uint32_t seconds) {
    sound->silenced = flags;
    sound->until_ms = now_ms + MS_PER_S * seconds;
}

int bw_sound_is_on(bw_sound *sound, uint16_t flags, uint32_t now_ms) {
    const int is_over = now_ms - sound->until_ms <= INT32_MAX;

    sound->silenced = is_over ? 0u : sound->silenced & flags;
    flags ^= sound->silenced;
    if (flags != sound->heard) { /* a rhythm starts from its first beep */
        sound->heard = flags;
        sound->heard_since_ms = now_ms;
    }
    if (flags == 0) {
        return 0;
    }
    const rhythm playing = most_urgent_rhythm(flags);
    const uint32_t step = (now_ms - sound->heard_since_ms) / STEP_MS & (playing.n_steps - 1u);

    return step < BITS_OF_BEEPS && (playing.beeps >> step & 1u);
}
