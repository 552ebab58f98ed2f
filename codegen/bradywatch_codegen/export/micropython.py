"""The `micropython` target: one module with the monitor, a detector in viper, and its tables."""

import struct

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.export.exported import ExportedModel, Files
from bradywatch_codegen.export.vectors import HeartVector
from bradywatch_codegen.logmath import LOG_ADD_TABLE

EXAMPLES = ("main.py",)
NEXT_STEP = "copy the .py files of {folder} to the board, and `import self_test` there"

_BYTES_A_LINE = 22


def files(exported: ExportedModel) -> Files:
    detector = exported.model.detector
    context = exported.model.kernel.micropython(detector)
    if context is None:
        raise InputError(
            f"MicroPython runs filter and window models, not {exported.model.method}: "
            "use the target c, arduino or shared"
        )
    module = exported.render(
        "micropython/monitor.py",
        detector=detector,
        log_add=bytes(LOG_ADD_TABLE),
        **context,
        literal=_literal,
    )
    assert isinstance(exported.vector, HeartVector)  # only methods for the heart have a port
    rows = b"".join(struct.pack("<IHHi", *row) for row in exported.vector.rows)
    return {
        f"{exported.symbol}.py": module,
        **exported.render_all("micropython", "main.py", "self_test.py", rows=_literal(rows)),
    }


def _literal(data: bytes) -> str:
    """Adjacent literals, which the compiler joins into one constant."""
    lines = [
        'b"' + "".join(f"\\x{byte:02x}" for byte in data[at : at + _BYTES_A_LINE]) + '"'
        for at in range(0, max(len(data), 1), _BYTES_A_LINE)
    ]
    if len(data) <= _BYTES_A_LINE - 3:
        return lines[0]
    return "(\n" + "".join(f"    {line}\n" for line in lines) + ")"
