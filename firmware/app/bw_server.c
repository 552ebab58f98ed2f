#include "bw_server.h"

#include "board.h"

#define VERSION 1u

/* Every body starts with: version, type, sequence number (2 bytes). */
#define HEADER_BYTES 4u
#define COST_BYTES 8u
#define RECORD_BYTES 8u /* one input or one output */
#define MAX_BATCH ((BW_FRAME_MAX_BODY - HEADER_BYTES - COST_BYTES) / RECORD_BYTES)

enum { STATUS = 0x01, START = 0x02, RUN = 0x03, REPLY = 0x80, REFUSAL = 0xFF };

enum { BAD_VERSION = 1, BAD_TYPE, BAD_LENGTH, BAD_SEQUENCE, NOT_STARTED, SELF_TEST_FAILED };

static void put_header(uint8_t *body, uint8_t type, uint16_t sequence) {
    body[0] = VERSION;
    body[1] = type;
    bw_put16(body + 2, sequence);
}

static void send_refusal(uint16_t sequence, uint8_t reason) {
    uint8_t body[HEADER_BYTES + 1];

    put_header(body, REFUSAL, sequence);
    body[HEADER_BYTES] = reason;
    bw_frame_send(body, sizeof body);
}

static void send_status(const bw_server *server, uint16_t sequence) {
    const bw_model *model = server->image->model;
    uint8_t body[HEADER_BYTES + 15];

    put_header(body, REPLY | STATUS, sequence);
    bw_put32(body + 4, (uint32_t)model->words[model->n_words - 1]); /* the model's CRC */
    bw_put32(body + 8, bw_board_stack_used());
    bw_put32(body + 12, server->damaged_frames);
    body[16] = MAX_BATCH;
    body[17] = server->self_test;
    body[18] = bw_board_reset_cause();
    bw_frame_send(body, sizeof body);
}

/* Pushes inputs until one is refused. Returns the length of the payload it wrote to `reply`. */
static size_t run(bw_server *server, const uint8_t *inputs, size_t count, uint8_t *reply) {
    uint8_t *next = reply + COST_BYTES;
    uint32_t total = 0, worst = 0;

    for (; count > 0; count--, inputs += RECORD_BYTES, next += RECORD_BYTES) {
        const bw_input input = {bw_get32(inputs), bw_get16(inputs + 4), bw_get16(inputs + 6)};
        bw_output output;
        const uint32_t before = bw_board_ticks();
        const int result = bw_monitor_push(&server->monitor, &input, &output);
        const uint32_t cost =
            bw_board_instructions(bw_board_ticks() - before) - server->timer_overhead;

        bw_board_feed_watchdog();
        if (result != BW_OK) {
            break;
        }
        total += cost;
        worst = cost > worst ? cost : worst;
        bw_put32(next, (uint32_t)output.score);
        bw_put16(next + 4, output.flags);
        bw_put16(next + 6, output.state);
    }
    bw_put32(reply, total);
    bw_put32(reply + 4, worst);
    return (size_t)(next - reply);
}

/* Why a request cannot be carried out, or 0 if it can. */
static uint8_t objection(const bw_server *server, uint8_t type, uint16_t sequence, size_t payload) {
    if (type != STATUS && type != START && type != RUN) {
        return BAD_TYPE;
    }
    if (type == RUN ? payload % RECORD_BYTES != 0 || payload > MAX_BATCH * RECORD_BYTES
                    : payload != 0) {
        return BAD_LENGTH;
    }
    if (type == START && server->self_test != BW_SELF_TEST_PASSED) {
        return SELF_TEST_FAILED;
    }
    if (type == RUN && !server->started) {
        return NOT_STARTED;
    }
    if (type == RUN && sequence != (uint16_t)(server->sequence + 1u)) {
        return BAD_SEQUENCE;
    }
    return 0;
}

static void answer(bw_server *server, const uint8_t *request, size_t length) {
    const uint8_t type = request[1];
    const uint16_t sequence = bw_get16(request + 2);
    const size_t payload = length - HEADER_BYTES;
    const uint32_t crc = bw_get32(request + length);
    const uint8_t reason =
        request[0] == VERSION ? objection(server, type, sequence, payload) : (uint8_t)BAD_VERSION;
    size_t reply_payload = 0;

    if (server->started && sequence == server->sequence && crc == server->request_crc) {
        bw_frame_send(server->reply, server->reply_length);
        return;
    }
    if (reason != 0) {
        send_refusal(sequence, reason);
        return;
    }
    if (type == STATUS) {
        send_status(server, sequence);
        return;
    }
    if (type == START) {
        const bw_image *image = server->image;

        if (bw_monitor_init(&server->monitor, image->model, image->work, image->work_words) < 0) {
            /* The tables have changed since power-on. */
            server->self_test = BW_SELF_TEST_BAD_TABLES;
            server->started = 0;
            send_refusal(sequence, SELF_TEST_FAILED);
            return;
        }
        server->started = 1;
    } else {
        reply_payload = run(server, request + HEADER_BYTES, payload / RECORD_BYTES,
                            server->reply + HEADER_BYTES);
    }
    put_header(server->reply, (uint8_t)(REPLY | type), sequence);
    server->reply_length = (uint16_t)(HEADER_BYTES + reply_payload);
    server->sequence = sequence;
    server->request_crc = crc;
    bw_frame_send(server->reply, server->reply_length);
}

void bw_server_init(bw_server *server, const bw_image *image) {
    const uint32_t before = bw_board_ticks();
    const uint32_t overhead = bw_board_instructions(bw_board_ticks() - before);

    *server = (bw_server){.image = image, .timer_overhead = overhead};
    server->self_test = bw_self_test(image, &server->monitor);
}

void bw_server_push(bw_server *server, uint8_t byte) {
    const int length = bw_frame_push(&server->parser, byte);

    if (length >= (int)HEADER_BYTES) {
        answer(server, server->parser.bytes, (size_t)length);
    } else if (length != 0) {
        server->damaged_frames++;
    }
}
