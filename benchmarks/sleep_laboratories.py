"""Accuracy on unseen laboratories and sleepers: `python benchmarks/sleep_laboratories.py DATA`.

DATA holds `apnea-ecg` and `hugcdn`. Most sleepers of the first gave several nights, to either of
its sets. Nights with the same age, sex, height and weight are taken as one sleeper's.
"""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import bradywatch
from bradywatch.events.alarms import runs
from bradywatch.tasks.apnea.ahi import find_ahi
from bradywatch.tasks.apnea.evaluation import NightResult, NightsEvaluation, evaluate
from bradywatch.tasks.experiment import Experiment

FOLDS = 4
SHORT_RUN_MINUTES = 2


def show(title: str, results: Sequence[NightResult]) -> None:
    figures = NightsEvaluation("sleep", results).to_json()
    minutes, screening, rate = (figures[k] for k in ("overall", "screening", "events_per_hour"))
    low, high = minutes["accuracy_ci95"]
    found = [result.found[run] for result in results for run in runs(result.labels)]
    short = np.concatenate([run for run in found if len(run) <= SHORT_RUN_MINUTES])
    print(
        f"{title}, {len(results)} nights:",
        f"  {minutes['accuracy']:.1%} of minutes ({low:.1%} to {high:.1%}), "
        f"sensitivity {minutes['sensitivity']:.1%}, specificity {minutes['specificity']:.1%}",
        f"  {len(short) / minutes['labelled_apnea_minutes']:.0%} of apnea minutes are in runs of "
        f"{SHORT_RUN_MINUTES} or fewer, and {short.mean():.0%} of those are found",
        f"  {screening['told_apart']} of {screening['records']} clear records told apart, "
        f"unreadable: {figures['unreadable']}, against the AHI: {rate}",
        sep="\n",
        flush=True,
    )


def sleepers(folder: Path) -> dict[str, tuple[str, ...]]:
    lines = (folder / "additional-information.txt").read_text().splitlines()
    rows = [line.split() for line in lines if re.match(r"[abcx]\d\d\t", line)]
    sleeper = {row[0]: tuple(row[-4:]) for row in rows}
    return sleeper | {"c06": sleeper["c05"]}  # listed apart, but they share their beats


def main(data: Path) -> None:
    learning, test, hugcdn = (
        bradywatch.read_recordings(sorted(data.glob(f"{pattern}.hea")))
        for pattern in ("apnea-ecg/[abc]??", "apnea-ecg/x??", "hugcdn/*")
    )
    sleeper = sleepers(data / "apnea-ecg") | {night.name: (night.name,) for night in hugcdn}
    both, ahi = [*learning, *hugcdn], find_ahi([data / "apnea-ecg"])
    known = list(dict.fromkeys(sleeper[night.name] for night in both))

    bundled = evaluate(
        Experiment.of_model(bradywatch.load_model("sleep-apnea"), test), ahi=ahi
    ).records
    show("sleep-apnea, on Apnea-ECG's test set", bundled)
    show("Its new sleepers", [each for each in bundled if sleeper[each.name] not in known])
    for title, taught, unseen in (
        ("Apnea-ECG's learning set, on hugcdn", learning, hugcdn),
        ("hugcdn, on all of Apnea-ECG", hugcdn, [*learning, *test]),
    ):
        model = bradywatch.train("sleep", taught)
        show(f"Trained on {title}", evaluate(Experiment.of_model(model, unseen), ahi=ahi).records)

    results: dict[str, NightResult] = {}
    for fold in range(FOLDS):
        held_out = [night for night in both if sleeper[night.name] in known[fold::FOLDS]]
        model = bradywatch.train("sleep", [night for night in both if night not in held_out])
        results |= {
            each.name: each
            for each in evaluate(Experiment.of_model(model, held_out), ahi=ahi).records
        }
    for title, nights in (("hugcdn", hugcdn), ("Apnea-ECG's learning set", learning)):
        show(f"Trained on both, by sleeper: {title}", [results[each.name] for each in nights])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
