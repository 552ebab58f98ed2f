import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli.reading import reads
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions


@reads(without=("episodes", "from_ecg", "verified_beats"), from_ecg=True, with_labels=False)
def beats(
    data: Annotated[
        Path,
        typer.Argument(help="One ECG: a table, a WFDB record, EDF or BDF.", show_default=False),
    ],
    *,
    options: "ReadOptions",
) -> None:
    """Find the beats in an ECG, as the device does, and print them as CSV.

    r_amplitude is in mV if the file states its units, and otherwise in ADC units.
    """
    from bradywatch.recordings import find_sources

    sources = find_sources([data], options)
    if len(sources) > 1:
        raise InputError(f"{data} holds {len(sources)} records; name one, as {sources[0].name}")
    found = bradywatch.measure_beats(sources[0].read())
    print(",".join(found))
    for time_s, rr_ms, r_amplitude, qrs_ms in zip(*found.values(), strict=True):
        interval = "" if math.isnan(rr_ms) else f"{rr_ms:.0f}"
        print(f"{time_s:.3f},{interval},{r_amplitude:.5g},{qrs_ms}")
