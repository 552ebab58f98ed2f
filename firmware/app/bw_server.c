#include "bw_server.h"

#include "board.h"
#include "bradywatch_signals.h"
#include "bw_detector.h"
#include "bw_model.h"

#define PUSH_INPUT (BW_IMAGE_SIGNALS ? bw_signals_take : bw_monitor_push)

#define BLOCK_SAMPLES 20u /* the most that one call takes, so that costs are a real device's */

#define FIRST_VERSION_WITH_HIGH_FLOOR 3u /* one that lies above the limit */
#define FIRST_VERSION_WITH_CHANNELS 3u

/* A payload is `bytes` long or, in a batch, any multiple of that power of two. */
static const struct rule {
    uint8_t type, session, bytes, is_batch;
    uint8_t last_version_without;
} rules[] = {
    {.type = BW_STATUS},
    {.type = BW_RESUME},
    {.type = BW_START},
    {.type = BW_RUN, .session = BW_START, .bytes = sizeof(bw_input), .is_batch = 1},
    {.type = BW_START_ECG, .bytes = sizeof(bw_ecg_request), .last_version_without = 2},
    {.type = BW_START_ECG, .bytes = offsetof(bw_ecg_request, channel)},
    {.type = BW_SAMPLES, .session = BW_START_ECG, .bytes = sizeof(int16_t), .is_batch = 1},
    {.type = BW_BEGIN_UPLOAD, .bytes = sizeof(bw_upload_request)},
    {.type = BW_WRITE, .session = BW_BEGIN_UPLOAD, .bytes = sizeof(uint32_t), .is_batch = 1},
    {.type = BW_COMMIT, .session = BW_BEGIN_UPLOAD},
    {.type = BW_READ_LOG, .bytes = sizeof(uint32_t), .last_version_without = 1},
    {.type = BW_SET_DATE, .bytes = sizeof(uint32_t), .last_version_without = 1},
    {.type = BW_SET_LIMITS, .bytes = sizeof(bw_limits), .last_version_without = 1},
    {.type = BW_SILENCE, .bytes = sizeof(uint32_t), .last_version_without = 1},
    {.type = BW_SET_LIMIT, .bytes = sizeof(bw_limit_request), .last_version_without = 2},
};

static int names_a_channel(const bw_message *request) {
    return request->version >= FIRST_VERSION_WITH_CHANNELS &&
           (request->type == BW_START_ECG || request->type == BW_SAMPLES);
}

static uint16_t channel_of(const bw_message *request) {
    return request->type == BW_SAMPLES ? request->as.of_channel.channel : request->as.ecg.channel;
}

static void describe(const bw_server *server, bw_status *status) {
    const bw_device *device = server->device;
    const bw_standalone *standalone = server->standalone;

    status->model_crc = bw_model_crc(&device->model);
    status->stack_bytes = bw_board_stack_used();
    status->damaged_frames = server->damaged_frames;
    status->max_batch = BW_MAX_BATCH;
    status->self_test = device->self_test;
    status->reset_cause = bw_board_reset_cause();
    status->method = device->model.detector->method;
    status->generation = device->generation;
    status->slot_words = bw_slots_capacity();
    status->work_words = (uint32_t)bw_this_image.work_words;
    status->samples = standalone->queue->taken;
    status->overruns = standalone->overruns;
    status->monitoring = standalone->running;
    status->pins = standalone->pins;
    status->limits = (bw_limits){0};
    status->asystole_ms = 0;
    if (standalone->has_limits) {
        status->asystole_ms =
            (uint32_t)bw_monitor_get_limit(&device->watch.monitor, BW_LIMIT_ASYSTOLE_MS);
        bw_monitor_get_limits(&device->watch.monitor, &status->limits);
    }
    status->silenced = standalone->sound.silenced;
    status->log_failures = standalone->events.journal.failures;
    status->run_time_ms = standalone->events.now_ms;
    status->protocol_version = BW_PROTOCOL_VERSION;
    status->model_version = (uint8_t)device->model.words[BW_MODEL_VERSION];
    status->chosen_floor_bpm = bw_standalone_chosen_floor(standalone);
}

/* Reads the timer at a fixed cost, and lets the compiler move no work across the reading. */
__attribute__((noinline)) static uint32_t now(void) {
    __asm__ volatile("" ::: "memory");
    return bw_board_ticks();
}

static void count_step(bw_server *server, uint32_t ticks) {
    const uint32_t instructions = bw_board_instructions(ticks) - server->timer_overhead;
    bw_cost *cost = &server->reply.as.run.cost; /* also that of `found` */

    cost->instructions += instructions;
    if (instructions > cost->worst_step) {
        cost->worst_step = instructions;
    }
    bw_board_feed_watchdog();
}

/* Pushes inputs until one is refused. Returns the size of the reply's payload. */
static size_t run_inputs(bw_server *server, const bw_input *inputs, size_t count) {
    size_t done = 0;

    for (; done < count; done++) {
        const uint32_t before = now();
        const int result = PUSH_INPUT(&server->device->watch.monitor, &inputs[done],
                                      &server->reply.as.run.outputs[done]);

        count_step(server, now() - before);
        if (result != BW_OK) {
            break;
        }
    }
    return sizeof(bw_cost) + done * sizeof(bw_output);
}

/* Pushes blocks for as long as the reply has room for all that one more might give. */
static size_t run_samples(bw_server *server, const int16_t *samples, size_t count) {
    bw_device *device = server->device;
    bw_step *steps = server->reply.as.found.steps;
    size_t taken = 0, n_steps = 0;

    while (taken < count && n_steps <= BW_MAX_STEPS - BW_ECG_MAX_INPUTS) {
        const size_t block = count - taken < BLOCK_SAMPLES ? count - taken : BLOCK_SAMPLES;
        bw_ecg_inputs due;
        bw_output outputs[BW_ECG_MAX_INPUTS];
        const uint32_t before = now();

        taken += bw_ecg_push_block(&device->ecg, samples + taken, block, &due);
        for (int i = 0; i < due.count; i++) {
            (void)bw_monitor_push(&device->watch.monitor, &due.input[i], &outputs[i]);
        }
        count_step(server, now() - before);
        for (int i = 0; i < due.count; i++) {
            steps[n_steps++] = (bw_step){.input = due.input[i], .output = outputs[i]};
        }
    }
    server->reply.as.found.taken = (uint32_t)taken;
    return sizeof(bw_cost) + sizeof(uint32_t) + n_steps * sizeof(bw_step);
}

static void resume(bw_server *server) {
    server->session = 0;
    bw_standalone_start(server->standalone, BW_START_HANDED_BACK);
}

/* The new model has to pass the self-test from where it is stored. Returns the result. */
static uint8_t commit(bw_server *server) {
    bw_device_try(server->device, server->upload.slot, server->upload.header);
    const uint8_t verdict = server->device->self_test;

    if (verdict == BW_SELF_TEST_PASSED) {
        bw_upload_commit(&server->upload);
    }
    bw_device_load(server->device);
    resume(server);
    return verdict;
}

/* Returns 0 if the monitor cannot start. */
static int open_session(bw_server *server, const bw_message *request) {
    bw_device *device = server->device;

    bw_standalone_stop(server->standalone);
    server->session = 0;
    if (request->type == BW_BEGIN_UPLOAD) {
        bw_upload_begin(&server->upload, request->as.upload.n_words, request->as.upload.vector_crc);
    } else if (!bw_device_start(device)) {
        return 0;
    } else if (request->type == BW_START_ECG) {
        const bw_ecg_request *ecg = &request->as.ecg;

        (void)(ecg->beats_only ? bw_ecg_init_beats : bw_ecg_init)(&device->ecg, ecg->rate_hz,
                                                                  ecg->subject);
    }
    server->session = request->type;
    return 1;
}

static size_t give_code(bw_message *reply, uint8_t code) {
    reply->as.code = code;
    return sizeof code;
}

static size_t refuse(bw_message *reply, uint8_t reason) {
    reply->type = BW_REFUSAL;
    return give_code(reply, reason);
}

static size_t read_log(const bw_journal *journal, uint32_t position, bw_message *reply) {
    const size_t count = bw_journal_read(journal, &position, reply->as.log.entries, BW_MAX_ENTRIES);

    reply->as.log.position = position;
    reply->as.log.sequence = journal->sequence;
    return sizeof reply->as.log - (BW_MAX_ENTRIES - count) * sizeof(bw_entry);
}

static size_t tell_of_limits(bw_message *reply, uint8_t result) {
    return result == BW_LIMITS_REFUSED ? refuse(reply, BW_OUT_OF_RANGE) : give_code(reply, result);
}

/* Writes the reply's type and payload, and returns the size of the latter. */
static size_t carry_out(bw_server *server, const bw_message *request, size_t bytes) {
    bw_message *reply = &server->reply;
    bw_standalone *standalone = server->standalone;

    reply->type = BW_REPLY | request->type;
    reply->as.run.cost.instructions = reply->as.run.cost.worst_step = 0;
    switch (request->type) {
    case BW_RUN:
        return run_inputs(server, request->as.inputs, bytes / sizeof(bw_input));
    case BW_SAMPLES:
        if (names_a_channel(request)) {
            return run_samples(server, request->as.of_channel.samples, bytes / sizeof(int16_t) - 1u);
        }
        return run_samples(server, request->as.samples, bytes / sizeof(int16_t));
    case BW_WRITE:
        for (size_t i = 0; i < bytes / sizeof(uint32_t); i++) {
            bw_upload_write(&server->upload, request->as.words[i]);
        }
        return 0;
    case BW_COMMIT:
        return give_code(reply, commit(server));
    case BW_RESUME:
        resume(server);
        return 0;
    case BW_READ_LOG:
        return read_log(&standalone->events.journal, request->as.position, reply);
    case BW_SET_DATE:
        bw_standalone_note_date(standalone, request->as.unix_time_s);
        return 0;
    case BW_SET_LIMITS:
        return tell_of_limits(reply, bw_standalone_set_limits(standalone, &request->as.limits));
    case BW_SET_LIMIT:
        return tell_of_limits(reply, bw_standalone_set_limit(standalone, request->as.limit.which,
                                                             request->as.limit.value));
    case BW_SILENCE:
        return give_code(reply, (uint8_t)bw_standalone_silence(standalone, request->as.seconds));
    default:
        return open_session(server, request) ? 0 : refuse(reply, BW_SELF_TEST_FAILED);
    }
}

static int is_in_range(const bw_server *server, const bw_message *request, size_t bytes) {
    const bw_upload *upload = &server->upload;

    if (names_a_channel(request) && channel_of(request) != BW_CHANNEL_ECG) {
        return 0;
    }
    if (request->type == BW_START_ECG) {
        return request->as.ecg.rate_hz >= BW_ECG_MIN_HZ &&
               request->as.ecg.rate_hz <= BW_ECG_MAX_HZ && request->as.ecg.subject <= BW_ADULT &&
               request->as.ecg.beats_only <= 1;
    }
    if (request->type == BW_SILENCE) {
        return request->as.seconds <= BW_LONGEST_SILENCE_S;
    }
    if (request->type == BW_SET_LIMITS && request->version < FIRST_VERSION_WITH_HIGH_FLOOR) {
        return request->as.limits.floor_bpm <= request->as.limits.limit_bpm;
    }
    if (request->type == BW_BEGIN_UPLOAD) {
        return request->as.upload.n_words <= bw_slots_capacity();
    }
    return request->type != BW_WRITE ||
           bytes / sizeof(uint32_t) <= upload->header[BW_SLOT_N_WORDS] - upload->written;
}

/* Why a request cannot be carried out, or 0 if it can. */
static uint8_t objection(const bw_server *server, const bw_message *request, size_t bytes) {
    const struct rule *rule = rules;

    if (request->version == 0 || request->version > BW_PROTOCOL_VERSION) {
        return BW_BAD_VERSION;
    }
    while (rule->type != request->type || request->version <= rule->last_version_without) {
        if (++rule == rules + sizeof rules / sizeof *rules) {
            return BW_BAD_TYPE;
        }
    }
    if (bytes > BW_MAX_PAYLOAD || (bytes == 0 && names_a_channel(request)) ||
        (rule->is_batch ? (bytes & (rule->bytes - 1u)) != 0 : bytes != rule->bytes)) {
        return BW_BAD_LENGTH;
    }
    if (rule->session != 0 && rule->session != server->session) {
        return BW_NOT_STARTED;
    }
    if (rule->session != 0 && request->sequence != (uint16_t)(server->reply.sequence + 1u)) {
        return BW_BAD_SEQUENCE;
    }
    const int sets_limits = request->type == BW_SET_LIMITS || request->type == BW_SET_LIMIT;

    if ((sets_limits && !server->standalone->has_limits) ||
        (request->type == BW_SILENCE && !server->standalone->running)) {
        return BW_NOT_MONITORING;
    }
    /* On a low supply, erasing a slot can take longer than the watchdog allows. */
    if (request->type == BW_BEGIN_UPLOAD && bw_board_is_supply_low()) {
        return BW_SUPPLY_TOO_LOW;
    }
    return is_in_range(server, request, bytes) ? 0 : BW_OUT_OF_RANGE;
}

static void answer(bw_server *server, bw_message *request, size_t bytes) {
    bw_message *reply = &server->reply;

    if (server->reply_bytes == 0 || request->sequence != reply->sequence ||
        server->parser.crc != server->request_crc) {
        const uint8_t reason = objection(server, request, bytes);

        /* These two are written over the request, so that the stored reply stays. */
        if (reason != 0) {
            request->version = reason == BW_BAD_VERSION ? BW_PROTOCOL_VERSION : request->version;
            bw_frame_send(request, BW_HEADER_BYTES + refuse(request, reason));
            return;
        }
        if (request->type == BW_STATUS) {
            request->type |= BW_REPLY;
            describe(server, &request->as.status);
            bw_frame_send(request, BW_HEADER_BYTES + sizeof(bw_status));
            return;
        }
        server->request_crc = server->parser.crc;
        reply->version = request->version;
        reply->sequence = request->sequence;
        server->reply_bytes = BW_HEADER_BYTES + carry_out(server, request, bytes);
    }
    bw_frame_send(reply, server->reply_bytes);
}

void bw_server_start(bw_server *server) {
    const uint32_t before = now();

    server->timer_overhead = bw_board_instructions(now() - before);
    bw_device_load(server->device);
    bw_standalone_start(server->standalone, bw_board_reset_cause());
}

void bw_server_push(bw_server *server, uint8_t byte) {
    const int length = bw_frame_push(&server->parser, byte);

    if (length >= (int)BW_HEADER_BYTES) {
        bw_standalone_stay_awake(server->standalone);
        answer(server, &server->parser.body.message, (size_t)length - BW_HEADER_BYTES);
    } else if (length != 0) {
        server->damaged_frames++;
    }
}
