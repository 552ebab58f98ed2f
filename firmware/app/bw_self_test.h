/* The power-on self-test. */
#ifndef BW_SELF_TEST_H
#define BW_SELF_TEST_H

#include "bradywatch.h"

/* What one firmware image runs. */
typedef struct {
    const bw_model *model;
    int32_t *work;
    size_t work_words;
    uint32_t self_test_crc; /* of the reference's outputs for the known vector */
} bw_image;

#define BW_SELF_TEST_PASSED 0
#define BW_SELF_TEST_BAD_TABLES 1  /* the library refuses the model: its CRC, shape or size */
#define BW_SELF_TEST_BAD_OUTPUTS 2 /* the known vector does not give the known outputs */

/* Checks the tables, then runs the known vector on `monitor`. */
uint8_t bw_self_test(const bw_image *image, bw_monitor *monitor);

#endif
