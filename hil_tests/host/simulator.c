/* The whole firmware of a board as a program on the host, around the model of its chip.
 * Only registers, flash and sleep take time; computing takes none.
 *
 *     firmware FLASH_FILE ECG_FILE LOG LOG_END SLOTS SLOTS_END POWER_FAILS_IN LAST_RESET SLOW_CLOCK
 *
 * host_board.py gives commands on stdin, and reads on stdout what happens. The ECG has a 16-bit
 * sample for each millisecond. The build renames the firmware's main to firmware_main. */
#undef main

#include "simulator.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "board.h"
#include "cortex_m.h"
#include "flash.h"

#undef BW_REGISTER
#define BW_REGISTER CELL

#define USE_TIME 500u /* of a register, with the instructions around it */
#define FRAME_END 0xC0u
#define N_PARTS 5

int firmware_main(void);

uint64_t now;
enum last_reset last_reset;
int is_pressed, has_slow_clock, clocks_are_dead;
unsigned supply_mv = 3300;
enum flash_lock flash_lock;
uint32_t *flash;
uint32_t peripherals[0x40000 / 4], nrf51_gpio[0x1000 / 4], system_control[0x1000 / 4];

enum { LOG, LOG_END, SLOTS, SLOTS_END, N_BOUNDS };
static uint32_t bounds[N_BOUNDS]; /* in words */
static FILE *ecg;
static uint8_t reset_cause;

static uint64_t enabled, pending;
static int masked, in_handler;
static uint64_t lead_of_late_handler;

/* A write to flash goes to one of the latches, and reaches the chip at the next update. */
static void *programmed;
static unsigned n_programmed;
static uint32_t word_latch;
static uint8_t byte_latch;

static uint64_t run_until, watchdog_at = NEVER, busy_for, time_on[N_PARTS];
static int ends_at_reply;
static uint8_t wire[4096];
static size_t n_on_wire, n_delivered, n_in_reply;
static uint64_t byte_at = NEVER;

void require(int condition, const char *rule) {
    if (!condition) {
        fprintf(stderr, "at %" PRIu64 " us: %s\n", now / US, rule);
        exit(1);
    }
}

uint32_t read_ecg(unsigned bits) {
    static uint16_t level;
    static uint64_t n_read;

    for (; n_read <= now / MS && fread(&level, sizeof level, 1, ecg) == 1; n_read++) {
    }
    return (uint32_t)level >> (16u - bits);
}

void send_to_host(uint8_t byte) {
    printf("byte %u\n", byte);
    if (byte != FRAME_END) {
        n_in_reply++;
    } else if (n_in_reply > 0 && ends_at_reply) {
        run_until = now;
        n_in_reply = 0;
    }
}

void show_pins(unsigned alarm, unsigned fault, unsigned sound) {
    static unsigned before = 0;
    const unsigned pins = alarm * BW_PIN_ALARM | fault * BW_PIN_FAULT | sound * BW_PIN_SOUND;

    if (pins != before) {
        printf("pins %" PRIu64 " %u\n", now / US, pins);
    }
    before = pins;
}

void bite_at(uint64_t time) { watchdog_at = time; }

/* Reports, and takes commands until one lets time pass. */
static void obey(void) {
    char command[16];
    uint64_t value;

    printf("waiting %" PRIu64, now / US);
    for (int part = 0; part < N_PARTS; part++) {
        printf(" %" PRIu64, time_on[part] / US);
    }
    puts("");
    fflush(stdout);
    while (scanf("%15s %" SCNu64, command, &value) == 2) {
        if (strcmp(command, "send") == 0) {
            require(n_on_wire - n_delivered < sizeof wire, "the host has sent too much at once");
            wire[n_on_wire++ % sizeof wire] = (uint8_t)value;
            byte_at = byte_at == NEVER ? now + BYTE_TIME : byte_at;
        } else if (strcmp(command, "press") == 0) {
            is_pressed = (int)value;
        } else if (strcmp(command, "compute") == 0) {
            busy_for = value * US;
        } else if (strcmp(command, "supply_mv") == 0) {
            supply_mv = (unsigned)value;
        } else if (strcmp(command, "flash_lock") == 0) {
            flash_lock = (enum flash_lock)value;
        } else if (strcmp(command, "late_handler") == 0) {
            lead_of_late_handler = value;
        } else if (strcmp(command, "kill_clocks") == 0) {
            clocks_are_dead = 1;
        } else {
            ends_at_reply = strcmp(command, "read") == 0;
            run_until = now + value * US;
            return;
        }
    }
    exit(0);
}

static void update(void) {
    if (programmed != NULL) {
        void *at = programmed;

        programmed = NULL;
        chip_program(at, n_programmed == 1 ? byte_latch : word_latch, n_programmed);
    }
    chip_update();
    for (unsigned first = 0; first < 64; first += 32) {
        enabled = (enabled | (uint64_t)NVIC_ISER(first) << first) & ~((uint64_t)NVIC_ICER(first) << first);
        pending &= ~((uint64_t)NVIC_ICPR(first) << first);
        NVIC_ISER(first) = NVIC_ICER(first) = NVIC_ICPR(first) = 0;
    }
    pending |= in_handler ? 0u : chip_interrupt_lines();
}

static uint64_t earlier(uint64_t one, uint64_t other) { return one < other ? one : other; }

/* To the next thing that happens, but no further than `limit`. */
static void pass_time(uint64_t limit) {
    const uint64_t next =
        earlier(earlier(earlier(limit, watchdog_at), earlier(run_until, byte_at)), chip_next_event());
    const unsigned parts = chip_parts_on();

    for (int part = 0; part < N_PARTS && next > now; part++) {
        time_on[part] += (parts >> part & 1u) * (next - now);
    }
    now = next > now ? next : now;
    if (host_power_is_off || now >= watchdog_at) {
        printf("%s %" PRIu64 "\n", host_power_is_off ? "power_cut" : "watchdog", now / US);
        exit(0);
    }
    if (now >= byte_at) {
        chip_receive(wire[n_delivered++ % sizeof wire]);
        byte_at = n_delivered == n_on_wire ? NEVER : now + BYTE_TIME;
    }
    if (now >= run_until) {
        obey();
    }
    update();
}

void stall(uint64_t time) {
    for (const uint64_t end = now + time; now < end;) {
        pass_time(end);
    }
}

static void take_interrupts(void) {
    while (!masked && !in_handler && (pending & enabled)) {
        const unsigned number = (unsigned)__builtin_ctzll(pending & enabled);

        pending &= ~(UINT64_C(1) << number);
        in_handler = 1;
        if (lead_of_late_handler != 0) { /* it starts this long before the next sample is due */
            stall(chip_next_event() - lead_of_late_handler - now);
            lead_of_late_handler = 0;
        }
        chip_interrupt(number);
        in_handler = 0;
        update();
    }
}

static void use_bus(void) {
    update();
    stall(USE_TIME);
    take_interrupts();
}

static void expect_write(uintptr_t address, unsigned n_bytes) {
    const size_t word = (address - (uintptr_t)flash) / sizeof *flash;

    require(word >= bounds[LOG] && word < bounds[SLOTS_END] &&
                (word < bounds[LOG_END] || word >= bounds[SLOTS]),
            "only the log and the slots are written");
    programmed = (void *)address;
    n_programmed = n_bytes;
}

volatile uint8_t *host_byte(uintptr_t address) {
    use_bus();
    expect_write(address, sizeof byte_latch);
    return &byte_latch;
}

volatile uint32_t *host_register(uintptr_t address) {
    use_bus();
    if (address - (uintptr_t)flash < FLASH_BYTES) {
        expect_write(address, sizeof word_latch);
        return &word_latch;
    }
    chip_before_use((uint32_t)address);
    return &CELL(address);
}

void bw_mask_interrupts(void) { masked = 1; }

void bw_unmask_interrupts(void) { masked = 0; }

void bw_wait_for_interrupt(void) {
    update();
    chip_sleep(1);
    while (!(pending & enabled)) {
        pass_time(NEVER);
    }
    chip_sleep(0);
}

void bw_sleep_until_reached(const volatile uint32_t *count, const volatile uint32_t *until) {
    while (*count - *until > INT32_MAX) {
        bw_wait_for_interrupt();
        take_interrupts();
    }
    /* As if a step of the model took this long. */
    for (const uint64_t end = now + busy_for; now < end; busy_for = 0) {
        pass_time(end);
        take_interrupts();
    }
}

void bw_runtime_set_reset_cause(uint8_t cause) { reset_cause = cause; }
uint8_t bw_board_reset_cause(void) { return reset_cause; }
uint32_t bw_board_stack_used(void) { return 0; }
const uint32_t *bw_board_log(void) { return flash + bounds[LOG]; }
uint32_t bw_board_log_words(void) { return bounds[LOG_END] - bounds[LOG]; }
uint32_t bw_board_slot_words(void) { return (bounds[SLOTS_END] - bounds[SLOTS]) / BW_N_SLOTS; }

const uint32_t *bw_board_slot(int index) {
    return flash + bounds[SLOTS] + (uint32_t)index * bw_board_slot_words();
}

int main(int argc, char **argv) {
    require(argc == 6 + N_BOUNDS, "the arguments are those at the top of simulator.c");

    const int file = open(argv[1], O_RDWR);
    char *space = mmap(NULL, 2 * FLASH_BYTES, PROT_NONE, MAP_PRIVATE, file, 0);

    flash = mmap(space + -(uintptr_t)space % FLASH_BYTES, FLASH_BYTES, PROT_READ | PROT_WRITE,
                 MAP_SHARED | MAP_FIXED, file, 0);
    ecg = fopen(argv[2], "rb");
    require(flash != MAP_FAILED && ecg != NULL, "the files can be opened");
    argv += 3;
    for (int bound = LOG; bound < N_BOUNDS; bound++) {
        bounds[bound] = (uint32_t)atol(*argv++) / 4u;
    }
    host_power_fails_in = atol(argv[0]);
    srand((unsigned)host_power_fails_in);
    last_reset = (enum last_reset)atoi(argv[1]);
    has_slow_clock = atoi(argv[2]);
    chip_power_on();
    return firmware_main();
}
