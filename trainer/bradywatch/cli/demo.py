from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.messages import progress
from bradywatch.cli.workers import cores

if TYPE_CHECKING:
    from bradywatch.recordings import Recording
    from bradywatch_codegen.device import Verification
    from bradywatch_codegen.model import Model

BOARD = "microbit"
HOURS = 3
METHODS = ("window", "filter")


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path(
        "bradywatch-demo"
    ),
) -> None:
    """Simulate infants, train, export C, run it under QEMU, compare, and write a report."""
    from bradywatch.detectors.registry import save_model, train
    from bradywatch.detectors.settings import TrainSettings
    from bradywatch.simulate import simulate_infant
    from bradywatch.tasks.bradycardia.comparison import evaluate
    from bradywatch.tasks.bradycardia.report import write_report
    from bradywatch_codegen.export import export_c

    progress(f"[1/5] Simulating 6 infants for {HOURS} h each: 4 to train on, 2 to test on")
    infants = [simulate_infant(f"simulated{n}", HOURS, n) for n in range(1, 7)]
    training, unseen = infants[:4], infants[4:]

    progress("[2/5] Training the paper's window detector and the streaming filter")
    settings = TrainSettings(jobs=cores(), progress=lambda message: progress(f"      {message}"))
    models = {method: train(method, training, settings) for method in METHODS}

    progress("[3/5] Exporting both as fixed-point C")
    for method, model in models.items():
        save_model(model, output / f"{method}.json")
        export_c(model, output / method)

    progress("[4/5] Running both on an emulated Cortex-M0, against the Python reference")
    checks = {method: _verify(model, unseen[0]) for method, model in models.items()}

    progress("[5/5] Evaluating the filter on the unseen infants")
    evaluation = evaluate(models["filter"], unseen, training)
    note = (
        "These infants are simulated. The figures show the software at work, and nothing clinical."
    )
    write_report(evaluation, output / "report.html", checks["filter"], note)
    print(f"report: {output / 'report.html'}")
    if any(check and check.mismatches for check in checks.values()):
        raise typer.Exit(1)


def _verify(model: "Model", recording: "Recording") -> "Verification | None":
    """Check the two minutes around the first episode; on the host alone if tools are missing."""
    from bradywatch.tasks.bradycardia.report import first_episode
    from bradywatch_codegen import device, native, packing, reference

    inputs = first_episode(model, recording)
    if missing := device.missing_tools(BOARD):
        encoded = packing.pack(model)
        mismatches = (native.run(encoded, inputs) != reference.run(encoded, inputs)).sum()
        print(f"{model.method}: {mismatches} mismatches in {len(inputs)} steps, on the host only")
        progress(f"      QEMU did not run: {', '.join(missing)} not found")
        if mismatches:
            raise typer.Exit(1)
        return None
    check = device.verify(model, inputs, BOARD)
    print(
        f"{model.method}: {check.mismatches} mismatches in {check.steps} steps on {BOARD} (QEMU); "
        f"{check.flash_bytes} B flash, {check.ram_bytes} B RAM"
    )
    return check
