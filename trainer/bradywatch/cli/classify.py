from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from bradywatch.cli import sequence_options as shared
from bradywatch.cli.messages import progress
from bradywatch.cli.workers import Jobs, Scheduler, workers
from bradywatch.pages.columns import aligned
from bradywatch_codegen.errors import InputError


def classify(
    table: shared.Table,
    test: Annotated[Path | None, typer.Option(help="Test on this table, not on thirds.")] = None,
    output: shared.Output = None,
    model: shared.Saved = None,
    plots: shared.Plots = None,
    draws: Annotated[int, typer.Option(min=0, help="Random thirds to hold out in turn.")] = 3,
    by_patient: Annotated[
        bool, typer.Option("--by-patient", help="Keep each patient on one side of every split.")
    ] = False,
    features: shared.Features = None,
    states: Annotated[
        list[int] | None, typer.Option(min=2, max=500, help="States a class; 5 by default.")
    ] = None,
    bic: Annotated[
        bool, typer.Option("--bic", help="Choose among --states by BIC, class by class.")
    ] = False,
    baseline: Annotated[list[int] | None, typer.Option(min=0, help=shared.BASELINE_HELP)] = None,
    min_covar: Annotated[list[float] | None, typer.Option(help=shared.MIN_COVAR_HELP)] = None,
    pool: shared.Pool = 1,
    slopes: shared.Slopes = False,
    compress: shared.Compress = False,
    max_duration: shared.MaxDuration = None,
    duration: shared.Duration = "gaussian",
    training: shared.Training = "viterbi",
    init: shared.Init = "mixture",
    restarts: shared.Restarts = 1,
    seed: shared.Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Classify sequences with one HSMM a class.

    Repeat --states, --baseline or --min-covar to choose by cross-validation in the training part.
    """
    from bradywatch.hsmm import HSMMClassifier, storage
    from bradywatch.hsmm.validation import Trial
    from bradywatch.recordings.sequences import read_sequences

    shared.check_output(output, model)
    if model:
        if test:
            raise InputError("with --model, give the table to test in place of TABLE")
        classifier, names = storage.load(HSMMClassifier, model)
        data = read_sequences(table, names)
        shares = classifier.predict_proba(data.values).tolist()
        shared.print_shares("label", classifier.classes_.tolist(), data.names, shares)
        if data.labels is not None:
            progress(_confusion(zip(data.labels, classifier.predict(data.values), strict=True)))
    else:
        if bic and len(states or ()) < 2:
            raise InputError("--bic chooses among numbers of states: give --states twice or more")
        if not (draws or test or output or plots):
            raise InputError("with --draws 0 there is nothing to do: add --test, -o or --plots")
        data = read_sequences(table, shared.feature_names(features))
        grid: dict[str, Any] = {
            "n_states": [states] if bic and states else states,
            "baseline": baseline,
            "min_covar": min_covar,
            "pool": [pool],
            "slopes": [slopes],
            "compress": [compress],
            "init": [init],
            "max_duration": [max_duration],
            "duration": [duration],
            "training": [training],
            "n_init": [restarts],
        }
        trial = Trial(data, {name: v for name, v in grid.items() if v}, by_patient, seed)
        if draws and not test:
            progress(f"holding out {draws} thirds of {len(data.values)} sequences")
            with workers(jobs, scheduler) as n_jobs:
                parts = trial.held_out(draws, n_jobs)
            assert data.labels is not None  # or the trial would have refused
            truths = [label for part in parts for label in data.labels[part.rows]]
            print(_confusion(zip(truths, (c for p in parts for c in p.called), strict=True)))
        if not (test or output or plots):
            return
        classifier = trial.train()
        if output:
            storage.save(classifier, data.features, data.sha256, output)
        if test:
            data = read_sequences(test, data.features)
            if data.labels is None:
                raise InputError(f"{test} has no labels to test against: use -o, then --model")
            print(_confusion(zip(data.labels, classifier.predict(data.values), strict=True)))
    if plots:
        from bradywatch.hsmm.pictures import draw as draw_pictures

        draw_pictures(classifier, [str(label) for label in classifier.classes_], data, plots)


def _confusion(pairs: Iterable[tuple[str, Any]]) -> str:
    """A row for each true label and a column for each predicted one."""
    counts = Counter((str(truth), str(called)) for truth, called in pairs)
    labels = sorted({label for pair in counts for label in pair})
    rows = [["true \\ predicted", *labels, "sensitivity"]]
    for truth in labels:
        row = [counts[truth, called] for called in labels]
        sensitivity = f"{counts[truth, truth] / sum(row):.1%}" if any(row) else "-"
        rows.append([truth, *map(str, row), sensitivity])
    right, total = sum(counts[label, label] for label in labels), counts.total()
    return f"{aligned(rows)}\naccuracy {right / total:.1%} ({right} of {total})"
