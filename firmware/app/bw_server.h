/* The device's end of the serial protocol (docs/spec/protocol.md): one reply to each request. */
#ifndef BW_SERVER_H
#define BW_SERVER_H

#include "bw_standalone.h"
#include "bw_device.h"
#include "bw_frame.h"
#include "bw_slots.h"

/* Small fields come first, where a Cortex-M0 reaches them in one instruction. */
typedef struct {
    uint8_t session; /* the type of the request that opened it; 0 while there is none */
    uint32_t damaged_frames;
    uint32_t timer_overhead; /* instructions between two readings of the timer */
    bw_device *device;
    bw_standalone *standalone;
    bw_upload upload;

    /* The last request that was carried out, and its reply, to send again on a repeat. */
    uint32_t request_crc;
    size_t reply_bytes;
    bw_message reply;

    bw_frame_parser parser;
} bw_server;

/* Runs the self-test and starts to monitor alone. `server` is all zeros but for its pointers, and
 * `standalone` has been through bw_standalone_init. */
void bw_server_start(bw_server *server);

/* Takes one byte from the UART, and answers if it completes a request. */
void bw_server_push(bw_server *server, uint8_t byte);

#endif
