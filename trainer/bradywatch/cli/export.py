"""`bradywatch export`."""

from pathlib import Path
from typing import Annotated

import typer

import bradywatch
from bradywatch.cli.limits import takes_limits
from bradywatch.limits import WardLimits


@takes_limits
def export(
    model: Annotated[str, typer.Argument(help="A model file or a bundled model's name.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    target: Annotated[
        str, typer.Option(help="c, arduino, micropython, or shared: a library for phones.")
    ] = "c",
    name: Annotated[
        str | None,
        typer.Option(help="The model's name in the code. Default: that of its file."),
    ] = None,
    board: Annotated[
        str | None,
        typer.Option(
            help="Print the cost on this board, and refuse a model that does not fit: microbit, "
            "nucleo-f411re, mps2-an386, riscv32-virt, uno or mega. Without it, the microbit's "
            "cost is printed."
        ),
    ] = None,
    *,
    limits: WardLimits,
) -> None:
    """Write a model as fixed-point code that builds alone, with a self-test, and print its cost."""
    from bradywatch.api.arguments import as_model

    loaded = limits.applied_to(as_model(model))
    name = Path(model).stem if name is None else name
    print(bradywatch.export(loaded, output, target, name=name, board=board, measure=True))
