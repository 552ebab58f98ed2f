/* The device's end of the serial protocol (docs/protocol.md): one reply to each request. */
#ifndef BW_SERVER_H
#define BW_SERVER_H

#include "bradywatch.h"
#include "bw_frame.h"
#include "bw_self_test.h"

typedef struct {
    const bw_image *image;
    bw_monitor monitor;
    bw_frame_parser parser;
    uint32_t damaged_frames;
    uint32_t timer_overhead; /* instructions between two readings of the timer */

    /* The last START or RUN that was carried out, and its reply, to send again on a repeat. */
    uint32_t request_crc;
    uint16_t sequence, reply_length;
    uint8_t reply[BW_FRAME_MAX_BODY];

    uint8_t self_test, started;
} bw_server;

/* Runs the self-test. `image` must outlive the server. */
void bw_server_init(bw_server *server, const bw_image *image);

/* Takes one byte from the line, and answers if it completes a request. */
void bw_server_push(bw_server *server, uint8_t byte);

#endif
