from pathlib import Path
from typing import Annotated

import typer

from bradywatch_codegen.errors import InputError


def export(
    model: Annotated[str, typer.Argument(help="A model file or a bundled model's name.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    target: Annotated[str, typer.Option(help="The language: c.")] = "c",
) -> None:
    """Write a model as fixed-point C that builds alone with CMake."""
    from bradywatch.detectors.registry import load_model
    from bradywatch_codegen import native, words
    from bradywatch_codegen.export import export_c

    if target != "c":
        raise InputError(f"unknown target {target!r}: the one target is c")
    loaded = load_model(model)
    export_c(loaded, output)
    encoded = words.encode(loaded)
    print(f"tables: {encoded.nbytes} bytes, work area: {4 * native.work_words(encoded)} bytes")
    print(f"build: cmake -S {output} -B {output / 'build'} && cmake --build {output / 'build'}")
