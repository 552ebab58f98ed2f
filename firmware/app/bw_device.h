/* The model in use with its self-test, and the one monitor, which a host may borrow. */
#ifndef BW_DEVICE_H
#define BW_DEVICE_H

#include "bradywatch_watch.h"

/* The build sets it to 1 for a model of other signals than the heart's. Such an image takes its
 * samples from a host, and does not monitor the board's ADC. */
#ifndef BW_IMAGE_SIGNALS
#define BW_IMAGE_SIGNALS 0
#endif

/* What the build fixes. */
typedef struct {
    const bw_model *model; /* built in; an upload shares its detector and its work area */
    int32_t *work;
    size_t work_words;
    uint32_t former_crcs[2];             /* of the built-in model, as versions 1 and 2 packed it */
    uint32_t vector_crc, ecg_vector_crc; /* what the references give for the known vectors */
    uint16_t rate_hz, subject;           /* of the board's own ADC */
} bw_image;

extern const bw_image bw_this_image;

#define BW_SELF_TEST_PASSED 0
#define BW_SELF_TEST_BAD_TABLES 1  /* the library refuses the model: its CRC, shape or size */
#define BW_SELF_TEST_BAD_OUTPUTS 2 /* the known vector does not give the known outputs */
#define BW_SELF_TEST_BAD_ECG 3     /* the known ECG does not give the known beats */

typedef struct {
    uint8_t self_test;
    bw_model model;
    uint32_t generation; /* of the upload in use; 0 for the built-in model */
    bw_watch watch;
    bw_ecg ecg;
} bw_device;

/* The CRC that a model ends in. */
uint32_t bw_model_crc(const bw_model *model);

/* Takes the latest upload, or else the built-in model, and runs the self-test. A damaged upload
 * fails it: the board never goes back to an older model unasked. */
void bw_device_load(bw_device *device);

/* Takes the model in `slot`, as `header` describes it, and runs the self-test. */
void bw_device_try(bw_device *device, const uint32_t *slot, const uint32_t *header);

/* Starts the monitor afresh. Returns 0 if the self-test failed, or the tables changed since. */
int bw_device_start(bw_device *device);

/* Has the monitor that has just started take the ECG of the board's own ADC. */
void bw_device_watch_ecg(bw_device *device, uint32_t rate_hz);

#endif
