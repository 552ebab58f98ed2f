"""A board's whole firmware as a program on the host, in simulated time: see host/simulator.c."""

import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from bradywatch_codegen import packing
from bradywatch_codegen.device import image, self_test
from bradywatch_codegen.device.link import Link
from bradywatch_codegen.export import export_sources
from bradywatch_codegen.paths import FIRMWARE

HOST = Path(__file__).with_name("host")
FLASH_BYTES = 512 * 1024
RESETS = ("power", "watchdog", "lock-up")
PARTS = ("crystal", "uart", "fast timer", "converter", "fast clock")

# The start and end of the log and of the slots, in kB. The micro:bit's log is cut to eight pages.
LAYOUTS = {"microbit": (120, 128, 128, 256), "nucleo-f411re": (16, 64, 256, 512)}


class HostBuild:
    """The library, the application and the mock flash, compiled once for any number of models."""

    def __init__(self, compiler, folder):
        places = FIRMWARE / "include", FIRMWARE / "src", FIRMWARE / "app", HOST
        self._compiler = [*compiler, *(f"-I{place}" for place in places)]
        sources = [HOST / "flash.c", *FIRMWARE.glob("src/*.c"), *FIRMWARE.glob("app/bw_*.c")]
        subprocess.run([*self._compiler, "-c", *sources], cwd=folder, check=True)
        self._objects = sorted(folder.glob("*.o"))

    def link(self, model, folder, *arguments, vector_crc=None, sampling=None):
        """Export `model` to `folder` and build a program there, with more sources and options."""
        export_sources(model, folder)
        if vector_crc is None:
            vector_crc = self_test.expected_crc(packing.pack(model))
        definitions = image.definitions(vector_crc, sampling, image.former_crcs(model))
        command = [*self._compiler, "-I.", *definitions, *image.options_for(model), *arguments]
        subprocess.run([*command, "model.c", *self._objects, "-ofirmware"], cwd=folder, check=True)
        return folder / "firmware"


class PowerCut(Exception):
    pass


class WatchdogReset(Exception):
    pass


class HostBoard:
    """A programmed board. Its flash lasts from one `power_on` to the next."""

    def __init__(self, build, name, model, folder, **options):
        own, common = FIRMWARE / "boards" / name, FIRMWARE / "boards" / "common"
        arguments = ["-O1", "-Dmain=firmware_main", f"-include{HOST / 'core.h'}", f"-I{own}"]
        arguments += [f"-I{common}", FIRMWARE / "app/main.c", own / "board.c", own / "flash.c"]
        arguments += [HOST / "simulator.c", HOST / f"{name}.c"]
        self.name, self._program = name, build.link(model, folder, *arguments, **options)
        self._ecg, self._bounds = folder / "ecg.bin", [1024 * kb for kb in LAYOUTS[name]]
        self._flash = np.memmap(folder / "flash.bin", np.uint8, "w+", shape=FLASH_BYTES)
        self.log, self.slots = (self._flash[slice(*self._bounds[at : at + 2])] for at in (0, 2))
        self.erase()

    def erase(self):
        self._flash[:] = 0xFF

    def power_on(self, ecg=(), fails_in=0, after="power", slow_clock=True):
        """`ecg` has a level of 16 bits for each millisecond, and then stays at its last."""
        self._ecg.write_bytes(np.asarray(ecg, np.uint16).tobytes())
        numbers = [*self._bounds, fails_in, RESETS.index(after), int(slow_clock)]
        return Life([self._program, self._flash.filename, self._ecg, *map(str, numbers)])


class Life:
    """From power-on until the context ends. Time passes only in `run`, `run_until` and `read`.
    It is also the board's UART, for `link`."""

    def __init__(self, command):
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.time_s = 0.0
        self.pins = []  # each change: its time, and the new Pin bits
        self.time_on_s = {}  # for each of PARTS
        self.link = Link(self, timeout_s=0.02)
        self._received = bytearray()
        self._listen()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)

    def tell(self, command, value=0):
        self._process.stdin.write(f"{command} {round(value)}\n")

    def run(self, seconds):
        self.tell("run", 1e6 * seconds)
        self._listen()

    def run_until(self, time_s):
        self.run(max(time_s - self.time_s, 0))

    def press(self):
        self.tell("press", 1)
        self.run(0.1)
        self.tell("press", 0)

    def write(self, data):
        for byte in data:
            self.tell("send", byte)

    def read(self):
        """Up to 0.2 s pass. If nothing comes, the link's timeout passes too, by its own clock."""
        self.tell("read", 200_000)
        self._listen()
        if not self._received:
            time.sleep(0.02)
        data, self._received = bytes(self._received), bytearray()
        return data

    def _listen(self):
        self._process.stdin.flush()
        for line in self._process.stdout:
            kind, *numbers = line.split()
            if kind == "byte":
                self._received.append(int(numbers[0]))
            elif kind == "pins":
                time_s = int(numbers[0]) / 1e6
                if self.pins and time_s - self.pins[-1][0] < 1e-5:  # one pin after the other
                    self.pins.pop()
                self.pins.append((time_s, int(numbers[1])))
            else:
                self.time_s, *times_s = (int(number) / 1e6 for number in numbers)
                if kind != "waiting":
                    raise PowerCut if kind == "power_cut" else WatchdogReset
                self.time_on_s = dict(zip(PARTS, times_s, strict=True))
                return
        raise AssertionError("the firmware has broken a rule of its chip; stderr says which")
