"""`export`: a model as code for a device, and what it costs there."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from bradywatch.api.arguments import ModelLike, as_model, as_path
from bradywatch_codegen import device
from bradywatch_codegen.errors import InputError, ToolError
from bradywatch_codegen.export import TARGETS, ExportedModel, arduino, require_target, write

# The boards whose cost is given for each target, if none is named.
_USUAL_BOARDS = {"c": ("microbit",), "arduino": ("uno", "mega", "microbit")}


@dataclass(frozen=True, repr=False)
class Export:
    """What `export` wrote. Printed, it is what the command prints."""

    folder: Path
    target: str
    symbol: str  # the model's name in the code
    method: str
    sha256: str
    table_bytes: int
    work_bytes: int
    costs: tuple[tuple[str, str], ...]  # labelled lines about each board
    interface: tuple[tuple[str, str], ...] = ()  # and about a model of signals

    def __repr__(self) -> str:
        build = shlex.quote(str(self.folder / "build"))
        next_step = TARGETS[self.target].NEXT_STEP
        lines = [
            ("model", f"{self.symbol} ({self.method}), SHA-256 {self.sha256[:16]}"),
            ("tables", f"{self.table_bytes:,} bytes"),
            ("work area", f"{self.work_bytes:,} bytes"),
            *self.interface,
            *self.costs,
            ("next", next_step.format(folder=shlex.quote(str(self.folder)), build=build)),
        ]
        return "\n".join(f"{label:<14}{text}" for label, text in lines)


def export(
    model: ModelLike,
    folder: str | Path,
    target: str = "c",
    *,
    name: str | None = None,
    board: str | None = None,
    measure: bool = False,
) -> Export:
    """Write a model as fixed-point code that builds alone, with an example and a self-test.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    folder : str or Path
        Where to write. An earlier export there is replaced, and other files are kept.
    target : {"c", "arduino", "micropython", "shared"}
    name : str, optional
        The model's name in the code. By default that of its file, or "exported".
    board : str, optional
        Measure the cost on this board, and refuse a model that does not fit it.
    measure : bool
        Without `board`, measure the cost on the target's usual boards, as the command does.

    Returns
    -------
    Export

    Examples
    --------
    >>> written = bradywatch.export("bradycardia", "out")
    >>> written.symbol, (written.folder / "model.c").exists()
    ('bw_bradycardia_model', True)
    """
    folder = as_path("folder", folder)
    require_target(target)
    if board is not None and target not in _USUAL_BOARDS:
        raise InputError(f"`board` goes with the targets c and arduino, not {target}")
    if name is None:
        name = Path(model).stem if isinstance(model, str | Path) else "exported"
    elif not isinstance(name, str):
        raise InputError(f"name must be text, not {name!r}")
    exported = ExportedModel(as_model(model), name)
    costs = _costs(exported, board) if board is not None else []
    write(exported, folder, target)
    for usual in _USUAL_BOARDS.get(target, ()) if measure and board is None else ():
        try:
            costs += _costs(exported, usual)
        except InputError as error:
            costs.append((usual, str(error)))
    return Export(
        folder=folder,
        target=target,
        symbol=exported.symbol,
        method=exported.model.method,
        sha256=exported.sha256,
        table_bytes=exported.words.nbytes,
        work_bytes=4 * exported.work_words,
        costs=tuple(costs),
        interface=tuple(exported.model.kernel.interface_lines(exported.model.detector)),
    )


def _costs(exported: ExportedModel, board: str) -> list[tuple[str, str]]:
    """Labelled lines about the model on `board`. Raises InputError if it does not fit."""
    if board in arduino.BOARDS:
        need = arduino.estimate(exported, board)
        return [(board, f"at most {need.flash_bytes:,} bytes of flash, {need.ram_bytes:,} of RAM")]
    if board not in device.BOARDS:
        choices = ", ".join([*device.BOARDS, *arduino.BOARDS])
        raise InputError(f"there is no board {board!r}; choose from {choices}")
    try:
        cost = device.cost(exported.model, board)
    except ToolError as error:
        return [(board, f"flash, RAM and work are not known: {error}")]
    front_ends = exported.model.kernel.intake.front_ends
    for_input = "".join(f", for {name.upper()} input" for name in front_ends)
    flash_bytes, ram_bytes = cost.library.flash_bytes, cost.library.ram_bytes
    return [
        ("library", f"{flash_bytes:,} bytes of flash and {ram_bytes:,} of RAM{for_input}"),
        (board, "the whole monitor application, emulated"),
        ("  flash", f"{cost.flash_bytes:,} bytes"),
        ("  RAM", f"{cost.ram_bytes:,} bytes with the stack"),
        ("  worst step", f"{cost.worst_step_instructions:,} instructions on hard simulated input"),
    ]
