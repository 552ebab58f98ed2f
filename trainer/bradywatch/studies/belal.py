"""Belal et al.'s tables 1 to 3, and the alarms of the models that `train` gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bradywatch.api.evaluating import train
from bradywatch.api.running import detect
from bradywatch.detectors.belal import small_network
from bradywatch.detectors.belal.folds import Halves, two_folds
from bradywatch.detectors.belal.samples import Agreement, LabelledSamples, Votes, agreement, extent
from bradywatch.detectors.correlation import detector as correlation
from bradywatch.detectors.correlation.options import CorrelationOptions
from bradywatch.detectors.cusum import detector as cusum
from bradywatch.detectors.derivative import detector as derivative
from bradywatch.detectors.fitting import TrainingRun
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.vitals.training import WARNING_S, with_warning_time
from bradywatch.events.alarms import Alarm
from bradywatch.events.matching import judge
from bradywatch.recordings import Recording, read_recordings
from bradywatch.simulate.monitor import simulate_monitor
from bradywatch.studies.study import Request, Result, Row, Study, StudyTable
from bradywatch.tasks.bradycardia.baselines import bedside_average
from bradywatch.tasks.bradycardia.figures import Counter, Counts, values

SHARES = ("Area %", "Sensitivity %", "Specificity %", "Accuracy %")
CHANNELS = ("Heart rate", "Respiration", "SpO2")
TABLE_1: dict[str, Row] = {
    "Heart rate": (75.11, 81.20, 69.03, 70.94, 36, 27.637, 2.0845),
    "Respiration": (65.27, 69.27, 61.28, 62.54, 45, 10.186, 0.0875),
    "SpO2": (65.96, 86.90, 45.01, 51.61, 56, 32.0108, 1.2377),
}
TABLE_2: dict[str, Row] = {
    "CUSUM, training": (85.06, 91.67, 78.45, 85.06),
    "CUSUM, validation": (84.99, 91.59, 78.38, 84.99),
    "CUSUM, testing": (84.76, 91.44, 78.08, 84.76),
    "CUSUM, evaluation": (84.63, 94.53, 74.72, 77.84),
    "Correlation": (None, 88.79, 72.03, 74.68),
    "Correlation, PCA": (None, 81.85, 75.83, 76.78),
}
TABLE_3: dict[str, Row] = {
    "With median": (98.09, 100, 96.19, 96.79, 56, -0.0292),
    "Without median": (95.11, 95.53, 94.68, 94.82, None, None),
}
MODELS = (
    "vitals",
    "derivative",
    "vitals --early",
    "derivative --offline",
    "cusum",
    "correlation",
    "correlation --pca",
)
ALARM_COLUMNS = ("Episodes", "Found", "Before start", "False an hour", "Delay s", "Specificity %")
NOTES = (
    "Tables 1-3 count seconds, pooled over the test halves. Parameters, and the network's own "
    "training, validation and testing samples, are the first fold's.",
    "The paper's data is private. Its test set was 15% episode, and labelled by a detector of "
    "derivatives and correlations, so its table 3 is partly circular.",
    f"Delay is from the mark. An alarm of --early may come {WARNING_S} s before an episode's "
    "start, and any other 2 s.",
)

Runs = Sequence[tuple[LabelledSamples, LabelledSamples]]  # training, test


def run(request: Request) -> Result:
    training = TrainingRun(seed=request.seed, jobs=request.jobs)
    count, hours = (2, 2) if request.quick else (8, 4)
    infants = [
        simulate_monitor(f"simulated{n}", hours, 1000 * request.seed + n)
        for n in range(1, count + 1)
    ]
    sets = {"Simulated": two_folds(infants)[: 1 if request.quick else 2]}
    described = f"{count} simulated infants of {hours} h, in halves by infant"
    if request.data and not request.quick:
        recordings = read_recordings([request.data])
        sets[request.data.name] = two_folds(recordings)
        described += f"; {request.data.name}, {_describe(recordings, request.data.name)}"
    tables = []
    for name, folds in sets.items():
        request.progress(f"{name}: the paper's tables")
        runs = [(LabelledSamples(seen), LabelledSamples(unseen)) for seen, unseen in folds]
        found = [*_network_tables(runs, training), _derivative_table(runs)]
        request.progress(f"{name}: alarms")
        found.append(_alarm_table(folds, MODELS[:2] if request.quick else MODELS, training))
        tables += [replace(table, title=f"{name}: {table.title}") for table in found]
    return Result(described, tables, notes=NOTES)


def _describe(recordings: Sequence[Recording], name: str) -> str:
    episodes = sum(len(recording.episodes or ()) for recording in recordings)
    split = "infant" if len(recordings) > 1 else "time"
    if name == "nicu-monitor":
        return f"one real infant with only {episodes} episodes, rule-labelled, in halves by {split}"
    return f"{episodes} episodes, in halves by {split}"


def _percent(found: Agreement) -> list[float]:
    return [100 * x for x in (found.area, found.sensitivity, found.specificity, found.accuracy)]


def _pooled(runs: Runs, votes: Sequence[Votes]) -> list[float]:
    inside, outside = np.hstack([(test.inside, test.outside) for _, test in runs])
    return _percent(agreement(np.concatenate(votes), inside, outside))


def _network_tables(runs: Runs, training: TrainingRun) -> tuple[StudyTable, StudyTable]:
    fitted = [(cusum.fit(seen, training), test.tenths) for seen, test in runs]
    first, seen = fitted[0][0], runs[0][0]
    single: dict[str, Row] = {}
    for channel, (name, test) in enumerate(zip(CHANNELS, first.tests, strict=True)):
        votes = [cusum.falls(each.tests[channel], tenths[channel] / 10) for each, tenths in fitted]
        single[name] = [*_pooled(runs, votes), test.window_s, test.limit, test.allowance]

    above = cusum.scores(first, seen.tenths)
    networks: dict[str, Row] = {
        f"CUSUM, {part}": _percent(small_network.agreement_on(seen, above, which))
        for part, which in vars(small_network.split(seen, training.seed)).items()
    }
    networks["CUSUM, evaluation"] = _pooled(runs, [cusum.scores(*pair) > 0 for pair in fitted])
    for name, pca in (("Correlation", False), ("Correlation, PCA", True)):
        options = CorrelationOptions(pca=pca)
        votes = [
            correlation.scores(correlation.fit(seen, options, training), test.tenths) > 0
            for seen, test in runs
        ]
        networks[name] = _pooled(runs, votes)
    return (
        StudyTable("table 1, CUSUM a channel", (*SHARES, "omega", "lambda", "nu"), single, TABLE_1),
        StudyTable("table 2, networks", SHARES, networks, TABLE_2),
    )


def _derivative_table(runs: Runs) -> StudyTable:
    rows: dict[str, Row] = {}
    for name, windows_s in zip(TABLE_3, (derivative.OFFLINE_WINDOWS_S[1:], (1,)), strict=True):
        tuned = [
            (derivative.tune_offline(seen, seen.area, windows_s), test.tenths)
            for seen, test in runs
        ]
        first, votes = tuned[0][0], [derivative.scores(*pair) > 0 for pair in tuned]
        rows[name] = [*_pooled(runs, votes), first.window_s, first.slopes[0]]
    return StudyTable("table 3, derivatives", (*SHARES, "w", "delta"), rows, TABLE_3)


def _alarm_table(
    folds: Sequence[Halves], names: Sequence[str], training: TrainingRun
) -> StudyTable:
    rows = {}
    for name in names:
        method, _, flag = name.partition(" --")
        chosen = TrainSettings(
            seed=training.seed, jobs=training.jobs, **({flag: True} if flag else {})
        )
        models = [(train(method, seen, chosen), unseen) for seen, unseen in folds]
        alarms = [(r, detect(model, r)) for model, unseen in models for r in unseen]
        rows[name] = _alarm_row(alarms, chosen.early)
    plain = [(r, bedside_average(r, 60_000 / 105)) for _, unseen in folds for r in unseen]
    rows["Heart rate under 105"] = _alarm_row(plain, False)
    return StudyTable("alarms of trained models", ALARM_COLUMNS, rows)


def _alarm_row(results: Sequence[tuple[Recording, list[Alarm]]], early: bool) -> Row:
    counts, ahead = Counts(), 0
    for recording, alarms in results:
        judged = with_warning_time(recording) if early else recording
        counts += Counter(judged)(alarms)
        starts_s = {episode.mark_s: extent(episode)[0] for episode in recording.episodes or ()}
        outcome = judge(judged).outcome(alarms)
        ahead += int((outcome.found_s < [starts_s[mark_s] for mark_s in outcome.marks_s]).sum())
    figures = values(counts)
    rates = [figures["false_alarms_per_hour"], figures["mean_delay_s"]]
    return [
        figures["episodes"],
        figures["found"],
        ahead,
        *rates,
        100 * figures["sample_specificity"],
    ]


STUDY = Study(
    "Belal et al.: cardiac and respiratory deceleration", run, "nicu-monitor", simulates=True
)
