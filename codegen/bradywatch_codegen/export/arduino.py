"""The `arduino` target: a library in Arduino's layout, which PlatformIO reads too."""

from dataclasses import dataclass
from pathlib import PurePosixPath

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.export import c
from bradywatch_codegen.export.exported import ExportedModel, Files
from bradywatch_codegen.methods.inputs import ECG, INTAKES

EXAMPLES = tuple(f"examples/{name}/{name}.ino" for each in INTAKES for name in each.sketches)
NEXT_STEP = "copy {folder} into Arduino's libraries/ or PlatformIO's lib/, and upload SelfTest"

MAX_OBJECT_BYTES = 2**15 - 1  # where pointers have 16 bits

# Allowances for what BeatsFromPin takes beside the model. Tests hold them against real builds.
CODE_BYTES = 25_500
GLOBAL_BYTES = 760
STACK_BYTES = 660


@dataclass(frozen=True)
class ArduinoBoard:
    flash_bytes: int  # without the boot loader
    ram_bytes: int


BOARDS = {"uno": ArduinoBoard(32_256, 2048), "mega": ArduinoBoard(253_952, 8192)}


def files(exported: ExportedModel) -> Files:
    # Arduino puts only src/ on the include path, so everything goes there.
    written: Files = {f"src/{PurePosixPath(path).name}": text for path, text in c.library().items()}
    written |= {
        f"src/{exported.symbol}.h": exported.render("c/named_model.h"),
        f"src/{exported.symbol}.c": c.model_source(exported).replace(
            '#include "src/', '#include "'
        ),
        f"src/{exported.symbol}_self_test.c": exported.render("c/self_test.c"),
    }
    intake = exported.model.kernel.intake
    for sketch in intake.sketches:
        written[f"examples/{sketch}/{sketch}.ino"] = exported.render(f"arduino/{sketch}.ino")
    # The detector and each front end have a self-test of their own, as an Uno holds one at a time.
    for front_end in ("", *intake.front_ends):
        sketch = f"{front_end.capitalize()}SelfTest"
        written[f"examples/{sketch}/{sketch}.ino"] = exported.render(
            "arduino/self_test.ino", ecg=front_end == ECG
        )
    return written | exported.render_all("arduino", "library.properties", "library.json")


def estimate(exported: ExportedModel, board: str) -> ArduinoBoard:
    """The most that BeatsFromPin needs of an AVR board. Refuses a model that does not fit."""
    table_bytes, size = exported.words.nbytes, BOARDS[board]
    need = ArduinoBoard(
        table_bytes + CODE_BYTES, 4 * exported.work_words + GLOBAL_BYTES + STACK_BYTES
    )
    for what, needed, available in (
        ("bytes in one array", table_bytes, MAX_OBJECT_BYTES),
        ("bytes of flash, code included,", need.flash_bytes, size.flash_bytes),
        ("bytes of RAM, stack included,", need.ram_bytes, size.ram_bytes),
    ):
        if needed > available:
            raise InputError(
                f"the model does not fit {board}: it needs {needed:,} {what} "
                f"and the board allows {available:,}"
            )
    return need
