"""From samples to alarms on whole hybrid ECGs: `python benchmarks/cohort_ecg_alarms.py FOLDER`.

FOLDER holds preterm-ecg, nstdb, nicu-hybrid and nicu-vagal. The plain rules get the beats that the
front end found, as late as the model gets them, and the best is chosen in hindsight.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
from cohort_ecg import causes_of, cohort_lead
from hybrid_ecg import Donor
from qrs_accuracy import read_database

from bradywatch import Recording, detect, load_model
from bradywatch.detectors.guarantees import guaranteed_alarms
from bradywatch.events.matching import EventCounts, match, merit
from bradywatch.recordings import read_recordings
from bradywatch.tasks.bradycardia.baselines import PlainRule, plain_rules

COHORTS = ("nicu-hybrid", "nicu-vagal")
RATE_HZ = 250
FILLING_S = 0.45  # the longest interval that stands in for part of a void one


def hybrid_ecgs(folder: Path, cohort: str) -> Iterator[tuple[Recording, Recording]]:
    """Each of the cohort's records, which holds its labels, and its hybrid ECG."""
    donors = [Donor(lead, RATE_HZ) for lead in read_database(folder, "preterm-ecg")]
    turns = cycle(donors[COHORTS.index(cohort) :: len(COHORTS)])
    for seed, labelled in enumerate(read_recordings([folder / cohort])):
        samples = cohort_lead(folder, causes_of(labelled), next(turns), seed)
        yield labelled, Recording.from_ecg(samples, RATE_HZ, name=labelled.name)


def beats_for_rules(ecg: Recording) -> dict[str, Recording]:
    """The found beats when they become known; and again with each interval that the front end
    voided cut into short ones, so that no rule can take it for slow."""
    assert ecg.beats_s is not None and ecg.voids_s is not None
    known_s = ecg.beats_s + ecg.latency_ms / 1000
    closing = np.unique(np.searchsorted(known_s, ecg.voids_s))
    fillings = [
        np.linspace(start_s, end_s, int(np.ceil((end_s - start_s) / FILLING_S)) + 1)[1:-1]
        for at in closing[(closing > 0) & (closing < len(known_s))]
        for start_s, end_s in [known_s[at - 1 : at + 1]]
    ]
    return {
        "beats alone": Recording.from_beats(known_s),
        "told of gaps": Recording.from_beats(np.sort(np.concatenate([known_s, *fillings]))),
    }


def describe(counts: EventCounts) -> str:
    return (
        f"{counts.found} of {counts.episodes} ({counts.sensitivity:.1%}), "
        f"{counts.false_alarms} false ({counts.false_alarms_per_hour:.2f} an hour), "
        f"delay {counts.mean_delay_s:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", default="bradycardia")
    options = parser.parse_args()
    model = load_model(options.model)
    by_model: dict[str, EventCounts] = defaultdict(EventCounts)
    by_rule: dict[str, dict[PlainRule, EventCounts]] = defaultdict(lambda: defaultdict(EventCounts))
    by_fixed_rules = EventCounts()
    for cohort in COHORTS:
        for labelled, ecg in hybrid_ecgs(options.folder, cohort):
            by_model[cohort] += match(labelled, detect(model, ecg))
            by_fixed_rules += match(labelled, guaranteed_alarms(ecg, model.alarm))
            for given, beats in beats_for_rules(ecg).items():
                for rule in plain_rules(beats):
                    by_rule[given][rule] += match(labelled, rule(beats))
        print(f"{options.model} on {cohort}:", describe(by_model[cohort]))

    total = sum(by_model.values(), EventCounts())
    print(f"{options.model} on both:", describe(total))
    print("the fixed rules alone:", describe(by_fixed_rules))
    for given, counts in by_rule.items():
        as_quiet = [rule for rule in counts if counts[rule].false_alarms <= total.false_alarms]
        for name, rules in (("best plain rule", counts), ("best that is as quiet", as_quiet)):
            best = max(rules, key={rule: merit(counts[rule]) for rule in counts}.__getitem__)
            print(f"{name}, {given} ({best.describe(beats)}):", describe(counts[best]))


if __name__ == "__main__":
    main()
