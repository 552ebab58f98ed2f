"""The boards without a host, under QEMU. It has neither's low-power clock, so they sample by their
fast timers. It has no ADC for the micro:bit, so a simulated ECG is built in as its results."""

import json
import re
import subprocess
import time

import numpy as np
import pytest
from budgets import assert_within_budget
from planting import export_with_statement
from rhythms import FAULT, MODEL
from support.waveforms import eventful

from bradywatch_codegen import device, native, packing
from bradywatch_codegen.device import image, self_test, transport
from bradywatch_codegen.device.link import BoardFailure, Link, Pin
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.paths import FIRMWARE
from bradywatch_codegen.stream import BEAT, BRADYCARDIA, SIGNAL_LOSS

TABLES = packing.pack(MODEL)
ECG = eventful().samples
BLOCK_SAMPLES = 32


@pytest.fixture(scope="module")
def expected():
    """Each change of the pins: the samples taken until then, and the new pins."""
    front_end, monitor = FrontEnd(250, "preterm"), native.Monitor(TABLES)
    changes = [(0, FAULT)]
    for taken, sample in enumerate(ECG.reshape(-1, 1), 1):
        outputs, reports = monitor.push_reporting(front_end.push(sample))
        for flags, is_starting in zip(outputs["flags"], reports["starting"], strict=True):
            pins = Pin.ALARM if flags & BRADYCARDIA else 0
            pins = FAULT if flags & SIGNAL_LOSS or is_starting else pins
            if pins != changes[-1][1]:
                block = BLOCK_SAMPLES // 2 if changes[-1][1] else BLOCK_SAMPLES
                changes.append((-(-taken // block) * block, pins))
    assert [pins for _, pins in changes] == [FAULT, 0, Pin.ALARM, 0, FAULT, 0]
    return changes


# In assembly that saves its own registers, so that it adds a known number of instructions. It also
# reads the real result, which QEMU notes in its log.
ADC = r"""
#include "{firmware}/boards/microbit/nrf51.h"
static inline uint32_t next_sample(void) {{
    static const uint16_t ecg[] = {{{samples}}};
    static struct {{ const uint16_t *next, *end; volatile uint32_t *stop, *result; }} mock = {{
        ecg, ecg + sizeof ecg / sizeof *ecg, &TIMER1_TASKS_SHUTDOWN, &ADC_RESULT}};
    register void *at __asm__("r0") = &mock;
    __asm__ volatile(".syntax unified; push {{r1, r2}}; ldr r1, [r0, #12]; ldr r1, [r1];"
                     "ldr r1, [r0]; adds r1, #2; str r1, [r0];"
                     "ldr r2, [r0, #4]; cmp r1, r2; bne 1f; ldr r2, [r0, #8]; movs r0, #1;"
                     "str r0, [r2]; 1: subs r1, #2; ldrh r0, [r1]; pop {{r1, r2}}"
                     : "+l"(at) : : "cc");
    return (uint32_t)at;
}}
#undef ADC_RESULT
#define ADC_RESULT next_sample()
"""
MOCK_INSTRUCTIONS = 11  # for each sample, beyond the one load that reads a real ADC
CONVERSION = "offset 0x00007508"


@pytest.fixture
def with_ecg(emulable, tmp_path):
    """Builds the image with `statement` in every push, and an ADC that gives `samples` and then
    stops the timer."""

    def build(statement="", samples=ECG):
        export_with_statement(MODEL, statement, tmp_path)
        adc = tmp_path / "include" / "adc.h"
        adc.write_text(ADC.format(firmware=FIRMWARE, samples=",".join(map(str, samples))))
        crc = self_test.expected_crc(TABLES)
        return image.build(tmp_path, emulable("microbit"), crc, options=["-includeadc.h"])

    return build


def run_to_the_end(built, n_samples=ECG.size):
    """QEMU's log of the pins and of the peripherals that it lacks, and the instructions it ran."""
    log = built.elf.with_suffix(".log")
    log.write_text("")
    command = [*transport.qemu_command(built.board, built.elf), "-serial", "null", "-qmp", "stdio"]
    command += ["-D", log, "-d", "unimp,trace:nrf51_gpio_update_output_irq"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as qemu:

        def ask(name):
            qemu.stdin.write(json.dumps({"execute": name}).encode())
            while "return" not in (reply := json.loads(qemu.stdout.readline())):
                pass
            return reply["return"]

        try:
            ask("qmp_capabilities")
            counts = [None]
            for _ in range(600):
                time.sleep(0.1)
                counts.append(ask("query-replay")["icount"])
                if counts[-1] == counts[-2] and log.read_text().count(CONVERSION) >= n_samples:
                    return log.read_text(), counts[-1]
        finally:
            qemu.kill()
    raise AssertionError("the board does not take its samples, or does not sleep after the last")


def pin_changes(built):
    """As `expected`, from what the emulated GPIO does. The two pins change one after the other."""
    changes, pins = {}, 0
    for taken, text in enumerate(run_to_the_end(built)[0].split(CONVERSION)):
        for line, level in re.findall(r"output_irq line ([12]) value ([01])", text):
            bit = {"2": Pin.ALARM, "1": Pin.FAULT}[line]
            changes[taken] = pins = pins | bit if level == "1" else pins & ~bit
    return list(changes.items())


def spin_on_beats(ms):
    """A statement that takes `ms` of emulated time, at 256 ns an instruction."""
    loop = r'".syntax unified\n1: subs %0, #1\nbne 1b"'
    turns = f"input->kind == BW_BEAT ? {ms * 1_000_000 // 512} : 1"
    return f'unsigned n = {turns}; __asm__ volatile({loop} : "+l"(n) : : "cc");'


def samples_late(built, expected):
    """For each change of the pins. A block's own work may last until the next sample."""
    changes = pin_changes(built)
    assert [pins for _, pins in changes] == [pins for _, pins in expected]
    return np.subtract([at for at, _ in changes], [at for at, _ in expected])


def test_the_timer_paces_the_samples_and_the_pins_follow(with_ecg, expected):
    assert set(samples_late(with_ecg(), expected)) <= {0, 1}


def test_no_sample_is_lost_while_a_beat_takes_200_ms_to_score(with_ecg, expected):
    late = samples_late(with_ecg(spin_on_beats(200)), expected)
    assert late.min() >= 0
    assert late.max() in (50, 51)  # 200 ms at 250 Hz, which also shows the timer's period


def test_the_board_answers_while_it_monitors_and_reports_overruns(with_ecg):
    built = with_ecg(spin_on_beats(1000))
    with transport.emulated(built.board, built.elf) as uart:
        link, give_up = Link(uart), time.monotonic() + 60
        while (status := link.status()).overruns < 3:
            assert time.monotonic() < give_up
    assert status.monitoring


def test_the_core_sleeps_between_samples(with_ecg):
    """All that it executes counts here, over 10 s: the interrupt, the queue and the loop too."""
    short, long = (run_to_the_end(with_ecg(samples=ECG[:n]), n)[1] for n in (1500, 4000))
    per_second = (long - short) // 10 - 250 * MOCK_INSTRUCTIONS
    assert_within_budget("microbit standalone", instructions_per_second=per_second)


def test_the_microbit_logs_to_its_flash_and_a_host_reads_it(with_ecg):
    built = with_ecg()
    with transport.emulated(built.board, built.elf) as uart:
        link, give_up = Link(uart), time.monotonic() + 60
        while link.status().samples < len(ECG) - BLOCK_SAMPLES:
            assert time.monotonic() < give_up
        assert device.set_limits(link, 90) == (90, 80, 4)
        log = device.read_log(link)
        assert link.status().stack_bytes <= image.STACK_BYTES - 64
    assert [row.event for row in log if row.event][-6:] == [
        "bradycardia",
        "bradycardia_end",
        "signal_loss",
        "signal_loss_end",
        "limits",
        "still_monitoring",
    ]
    inputs = FrontEnd(250, "preterm").push(ECG)
    logged_ms = [round(1000 * row.run_time_s) for row in log if row.beat]
    assert len(logged_ms) > 90
    assert logged_ms == inputs["time_ms"][inputs["kind"] == BEAT].tolist()[: len(logged_ms)]


def test_the_nucleo_samples_by_its_timer_and_says_that_qemus_flash_takes_nothing(connect, caplog):
    with connect(MODEL, "nucleo-f411re") as uart:
        link, give_up = Link(uart), time.monotonic() + 60
        while (status := link.status()).samples < 2000:
            assert time.monotonic() < give_up
        assert (status.monitoring, status.overruns) == (True, 0)
        assert device.read_log(link) == []
        with pytest.raises(BoardFailure, match="flash did not take them"):
            device.set_limits(link, 90)
        assert device.set_limits(link) == (90, 80, 4)
    assert "flash has refused" in caplog.text
