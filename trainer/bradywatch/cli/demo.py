from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli.messages import progress
from bradywatch.cli.workers import cores

if TYPE_CHECKING:
    from bradywatch_codegen.device import Verification
    from bradywatch_codegen.model import Model

BOARD = "microbit"
HOURS = 3
METHODS = ("window", "filter")
VERIFIED_S = 120  # around the first episode
NOTE = "These infants are simulated. The figures show the software at work, and nothing clinical."


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path(
        "bradywatch-demo"
    ),
) -> None:
    """Simulate infants, train, export C, run it under QEMU, compare, and write a report."""
    from bradywatch.api.evaluating import verification_in_report

    progress(f"[1/5] Simulating 6 infants for {HOURS} h each: 4 to train on, 2 to test on")
    infants = [bradywatch.simulate_recording(number, HOURS) for number in range(1, 7)]
    training, unseen = infants[:4], infants[4:]

    progress("[2/5] Training the paper's window detector and the streaming filter")
    settings = bradywatch.TrainSettings(
        jobs=cores(), progress=lambda line: progress(f"      {line}")
    )
    models = {method: bradywatch.train(method, training, settings) for method in METHODS}

    progress("[3/5] Exporting both as fixed-point C")
    for method, model in models.items():
        bradywatch.save_model(model, output / f"{method}.json")
        bradywatch.export(model, output / method)

    progress("[4/5] Running the window detector on an emulated Cortex-M0, against the reference")
    mismatches = [_count_mismatches(models["window"], unseen[0])]

    progress("[5/5] Evaluating the filter on the unseen infants, and running it there too")
    figures = bradywatch.evaluate(models["filter"], unseen, training=training)
    figures.write_report(output / "report.html", NOTE)
    if check := verification_in_report(figures):
        mismatches.append(_printed_mismatches("filter", check))
    else:
        mismatches.append(_count_mismatches(models["filter"], unseen[0]))
    print(f"report: {output / 'report.html'}")
    if any(mismatches):
        raise typer.Exit(1)


def _count_mismatches(model: "Model", recording: "bradywatch.Recording") -> int:
    """On an emulated board, or on the host alone if the tools are missing."""
    from bradywatch.api.verifying import verify_on_host
    from bradywatch_codegen import device

    assert recording.episodes  # three simulated hours always hold some
    start_s = max(recording.episodes[0].mark_s - VERIFIED_S / 2, 0)
    if missing := device.missing_tools(BOARD):
        mismatches, steps = verify_on_host(model, recording, start_s, VERIFIED_S)
        print(f"{model.method}: {mismatches} mismatches in {steps} steps, on the host only")
        progress(f"      QEMU did not run: {', '.join(missing)} not found")
        return mismatches
    check = bradywatch.verify(model, recording, BOARD, start_s=start_s, length_s=VERIFIED_S)
    return _printed_mismatches(model.method, check)


def _printed_mismatches(method: str, check: "Verification") -> int:
    print(
        f"{method}: {check.mismatches} mismatches in {check.steps} steps on {BOARD} (QEMU); "
        f"{check.flash_bytes} B flash, {check.ram_bytes} B RAM"
    )
    return check.mismatches
