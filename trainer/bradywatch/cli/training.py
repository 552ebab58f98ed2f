"""The arguments that `train` and `evaluate --leave-one-out` share."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bradywatch.cli.messages import progress

if TYPE_CHECKING:
    from bradywatch.detectors.settings import TrainSettings

_PANEL = "Training"

METHOD_HELP = (
    "filter (the default), window, cusum, correlation, derivative, vitals or sleep; "
    "with --signals, segmenter (the default) or window."
)

Budget = Annotated[
    float | None,
    typer.Option(help="The false-alarm budget on the training records.", rich_help_panel=_PANEL),
]
FloorBpm = Annotated[
    int,
    typer.Option(
        help="A rate that stays under this alarms, whatever the model says.", rich_help_panel=_PANEL
    ),
]
Seed = Annotated[
    int, typer.Option(help="The same data and seed give the same model.", rich_help_panel=_PANEL)
]
Algorithm = Annotated[
    str, typer.Option(help="window: forward or max-plus.", rich_help_panel=_PANEL)
]
Hop = Annotated[
    int, typer.Option(help="window: 10 Hz samples between scores.", rich_help_panel=_PANEL)
]
Features = Annotated[
    str,
    typer.Option(help="window: rr, or from an ECG up to rr,amplitude,qrs.", rich_help_panel=_PANEL),
]
Pca = Annotated[
    bool,
    typer.Option("--pca", help="correlation: principal components first.", rich_help_panel=_PANEL),
]
Offline = Annotated[
    bool,
    typer.Option(
        "--offline", help="derivative: the centred form, desktop only.", rich_help_panel=_PANEL
    ),
]
Early = Annotated[
    bool,
    typer.Option("--early", help="vitals: alarm before the heart slows.", rich_help_panel=_PANEL),
]
Paper = Annotated[
    str | None,
    typer.Option(metavar="rr|ecg", help="sleep: the paper's detector.", rich_help_panel=_PANEL),
]
SignalNames = Annotated[
    str | None,
    typer.Option(
        metavar="A,B",
        help="Learn the labelled spans from these columns or channels, and not from a heart.",
        rich_help_panel=_PANEL,
    ),
]
Lag = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="segmenter: the longest lag.", rich_help_panel=_PANEL),
]
WindowLength = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="window, --signals: its length.", rich_help_panel=_PANEL),
]
ObservationKind = Annotated[
    str | None,
    typer.Option(
        help="window, --signals: the paper's plain, uniform, non-uniform or delayed.",
        rich_help_panel=_PANEL,
    ),
]


def settings(context: typer.Context, jobs: int) -> "TrainSettings":
    """From the command's arguments, which are named as the settings are."""
    from bradywatch.detectors.settings import TrainSettings

    given: Mapping[str, Any] = context.params
    names = [field.name for field in fields(TrainSettings)]
    chosen = {name: given[name] for name in names if given.get(name) is not None}
    chosen["features"] = tuple(name.strip().lower() for name in given["features"].split(","))
    chosen.update(jobs=jobs, progress=progress)
    return TrainSettings(**chosen)
