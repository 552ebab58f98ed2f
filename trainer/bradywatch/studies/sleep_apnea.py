"""Bystricky and Safer on the Apnea-ECG database: their tables 1 and 2, beside our detector."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bradywatch.detectors.fitting import TrainingRun
from bradywatch.detectors.registry import load_model
from bradywatch.detectors.sleep.beat_parameters import beat_parameters
from bradywatch.detectors.sleep.night import analyse, runs_s
from bradywatch.detectors.sleep.paper_training import EVALUATIONS, train_paper
from bradywatch.recordings import ReadOptions, Recording, read_recordings
from bradywatch.studies.study import Request, Result, Row, Study, StudyTable
from bradywatch.tasks.apnea.ahi import find_ahi
from bradywatch.tasks.apnea.evaluation import NightsEvaluation, evaluate
from bradywatch.tasks.apnea.picture import night_figure
from bradywatch.tasks.experiment import Experiment
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.sleep.states import MAXIMUM, ONSET, RECOVERY, STATE_LETTERS
from bradywatch_codegen.model import Model

ADULT = ReadOptions(subject="adult")
QUICK_EVERY, QUICK_EVALUATIONS = 18, 40
RR_ALONE, OURS, OURS_FLOATING = "RR alone", "sleep-apnea", "sleep-apnea, floating point"
PAPER_LENGTHS_S = {
    "O": (6.65, 3.67, 0.57, 54.54),
    "M": (12.43, 3.95, 0.50, 55.45),
    "R": (5.30, 3.56, 0.47, 27.08),
}
PAPER_AGREEMENT = {RR_ALONE: (76.0, 76.7), "All features": (88.1, 83.7)}
PARAMETER_TITLES = {
    "rr": "RR, s",
    "qrs_dynamics": "QRS dynamics",
    "t_area": "T area, mV s",
    "jitter": "Jitter, mV^0.5",
}


def run(request: Request) -> Result:
    assert request.data is not None
    learning, test = (_read(request.data, letters, request.quick) for letters in ("abc", "x"))
    training = TrainingRun(seed=request.seed, progress=request.progress)
    evaluations = QUICK_EVALUATIONS if request.quick else EVALUATIONS
    paper = Model("sleep", train_paper(learning, ("rr",), training, evaluations))
    bundled, ahi = load_model(OURS), find_ahi([request.data])

    request.progress("scoring the nights")
    models = {RR_ALONE: paper, OURS: bundled, OURS_FLOATING: bundled}
    results = {
        name: [
            evaluate(Experiment.of_model(model, each), request.jobs, ahi, name == OURS_FLOATING)
            for each in (learning, test)
        ]
        for name, model in models.items()
    }
    agreement = {
        name: [100 * each.to_json()["overall"]["accuracy"] for each in both]
        for name, both in results.items()
    }
    plots = {"night": night_figure(results[RR_ALONE][1].records[0].night, test[0])}
    if excerpts := sorted((request.data / "ecg-excerpts").glob("*.edf")):
        plots["beat-parameters"] = _excerpts(bundled, read_recordings(excerpts, ADULT))
    return Result(
        f"real: the beats of {len(learning)} learning and {len(test)} test nights of the "
        "Apnea-ECG database (Penzel et al. 2000), with its experts' label for each minute",
        [
            StudyTable(
                "Table 1: lengths of the states in the test set, s",
                ("Mean", "SD", "Least", "Most"),
                _lengths(results[RR_ALONE][1]),
                PAPER_LENGTHS_S,
            ),
            StudyTable(
                "Table 2: minutes in agreement, %",
                ("Learning", "Test"),
                agreement,
                PAPER_AGREEMENT,
                1,
            ),
            StudyTable(
                "The test set, record by record",
                ("Clear records", "Told apart", "Correlation with AHI"),
                {name: _by_record(both[1]) for name, both in results.items()},
            ),
        ],
        plots,
        [
            "The states O, M and R are model-labelled: the authors' own marks are not public.",
            "Table 1 is from RR alone, and the paper's from all features.",
            "The rows that need the waveform are not reproduced: this study reads beats alone.",
            "The learning figures are on the nights that the models learned from.",
        ],
    )


def _read(folder: Path, letters: str, quick: bool) -> list[Recording]:
    headers = sorted(folder.glob(f"[{letters}][0-9][0-9].hea"))
    if not headers:
        raise InputError(f"{folder} is not the Apnea-ECG database: it has no {letters[0]}01.hea")
    return list(read_recordings(headers[:: QUICK_EVERY if quick else 1], ADULT))


def _lengths(evaluation: NightsEvaluation) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for state in (ONSET, MAXIMUM, RECOVERY):
        nights = (result.night for result in evaluation.records)
        found_s = np.array([s for n in nights for _, s in runs_s(n.states == state, n.frame_s)])
        if len(found_s):
            rows[STATE_LETTERS[state]] = found_s.mean(), found_s.std(), found_s.min(), found_s.max()
    return rows


def _by_record(evaluation: NightsEvaluation) -> Row:
    figures = evaluation.to_json()
    correlation = (figures["events_per_hour"] or {}).get("correlation_with_ahi")
    return figures["screening"]["records"], figures["screening"]["told_apart"], correlation


def _excerpts(model: Model, recordings: list[Recording]) -> Figure:
    """As the paper's figure 2, on the minutes in the middle of each excerpt."""
    figure = Figure(figsize=(7 * len(recordings), 7), layout="constrained")
    figure.suptitle("The beat parameters, with the events that sleep-apnea finds shaded")
    grid = figure.subplots(len(PARAMETER_TITLES), len(recordings), sharex="col", squeeze=False)
    for column, recording in zip(grid.T, recordings, strict=True):
        time_s, parameters = beat_parameters(recording, tuple(PARAMETER_TITLES))
        middle_s, events = recording.duration_s / 2, analyse(model, recording).events
        near = abs(time_s - middle_s) < 180
        for axes, (name, title) in zip(column, PARAMETER_TITLES.items(), strict=True):
            axes.plot(time_s[near], parameters[name][near], linewidth=0.8)
            axes.set(ylabel=title, xlim=(middle_s - 180, middle_s + 180))
            for event in events:
                axes.axvspan(event.onset_s, event.end_s, color="#fdeec2", zorder=0)
        column[0].set_title(recording.name)
        column[-1].set_xlabel("Seconds")
    return figure


STUDY = Study("Bystricky and Safer: single sleep apnea events", run, dataset="apnea-ecg")
