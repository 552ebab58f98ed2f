"""The table of boards: how to compile for each, and how QEMU emulates it."""

from dataclasses import dataclass

from bradywatch_codegen.device.memory_map import MemoryMap, Region
from bradywatch_codegen.errors import InputError

_KB, _MB = 2**10, 2**20


@dataclass(frozen=True)
class Board:
    """A folder of firmware/boards and the tools that go with it."""

    name: str
    toolchain: str  # the prefix of gcc and objcopy
    cpu_flags: tuple[str, ...]
    common_sources: tuple[str, ...]  # in firmware/boards/common
    emulator: str
    machine_flags: tuple[str, ...]
    icount_shift: int  # an emulated instruction takes 2**shift ns; board.c counts on it
    memory: MemoryMap
    image_ending: str = ".elf"  # of the kind of file that programs it

    @property
    def compiler(self) -> str:
        return f"{self.toolchain}gcc"


BOARDS = {
    board.name: board
    for board in (
        Board(
            name="microbit",
            toolchain="arm-none-eabi-",
            cpu_flags=("-mcpu=cortex-m0", "-mthumb"),
            common_sources=("runtime.c", "cortex_m.c"),
            emulator="qemu-system-arm",
            machine_flags=("-M", "microbit"),
            icount_shift=8,
            memory=MemoryMap(flash=Region(0, 256 * _KB), ram=Region(0x2000_0000, 16 * _KB)),
            image_ending=".hex",
        ),
        Board(
            name="nucleo-f411re",
            toolchain="arm-none-eabi-",
            cpu_flags=("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=soft"),
            common_sources=("runtime.c", "cortex_m.c"),
            emulator="qemu-system-arm",
            # An STM32F405. Its first serial port is USART1, and the ST-Link's is USART2.
            machine_flags=("-M", "netduinoplus2", "-serial", "null"),
            icount_shift=2,
            memory=MemoryMap(
                flash=Region(0x0800_0000, 512 * _KB), ram=Region(0x2000_0000, 128 * _KB)
            ),
            image_ending=".bin",
        ),
        Board(
            name="mps2-an386",
            toolchain="arm-none-eabi-",
            cpu_flags=("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=soft"),
            common_sources=("runtime.c", "cortex_m.c", "ram_flash.c", "no_adc.c"),
            emulator="qemu-system-arm",
            machine_flags=("-M", "mps2-an386"),
            icount_shift=8,
            memory=MemoryMap(flash=Region(0, 4 * _MB), ram=Region(0x2000_0000, 4 * _MB)),
        ),
        Board(
            name="riscv32-virt",
            toolchain="riscv64-unknown-elf-",
            # Version 2.2 of the ISA includes the CSR instructions and still selects a libgcc.
            cpu_flags=("-march=rv32imac", "-mabi=ilp32", "-misa-spec=2.2"),
            common_sources=("runtime.c", "ram_flash.c", "no_adc.c"),
            emulator="qemu-system-riscv32",
            machine_flags=("-M", "virt", "-bios", "none"),
            icount_shift=0,
            memory=MemoryMap(
                flash=Region(0x8000_0000, 4 * _MB),
                ram=Region(0x8080_0000, 4 * _MB),
                has_vector_table=False,
            ),
        ),
    )
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; choose from {', '.join(BOARDS)}")
    return BOARDS[name]
