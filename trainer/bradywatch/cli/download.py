"""`bradywatch download`."""

from pathlib import Path
from typing import Annotated

import typer

import bradywatch
from bradywatch.cli.messages import progress


def download(
    dataset: Annotated[str, typer.Argument(help="picsdb or apnea-ecg.", show_default=False)],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder; by default, its name.")
    ] = None,
    signals: Annotated[
        bool, typer.Option("--signals", help="Fetch the ECG waveforms too.")
    ] = False,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A server laid out as physionet.org/files.")
    ] = None,
) -> None:
    """Fetch a PhysioNet database's beats and labels. Run it again to resume."""
    print(bradywatch.download(dataset, output, signals=signals, mirror=mirror, progress=progress))
