"""Our alarms against experts' verdicts: `python benchmarks/bedside_alarms.py FOLDER`.

FOLDER holds icu-alarms, from the PhysioNet/Computing in Cardiology Challenge 2015. In each record
the bedside monitor alarmed at 300 s. We agree if our alarm sounds at some time in the 10 s before.
"""

import argparse
import logging
from dataclasses import dataclass
from pathlib import Path

import wfdb

import bradywatch

ALARM_S, AGREES_FROM_S, LOSS_UNTIL_S = 300, 290, 280
AGREEING_KINDS = {"Asystole": {"asystole"}, "Bradycardia": {"asystole", "bradycardia"}}
MISS_WEIGHT = 5  # the Challenge's score counts a missed true alarm as five false ones
RECORDS_IN_A_TURN = 20  # by their numbers, the records go to the two parts in turns of this many
MODEL = bradywatch.load_model("bradycardia").with_limits(43, 40, asystole_s=3.5)


@dataclass(frozen=True)
class Verdict:
    kind: str
    is_true: bool
    is_held_out: bool
    sounds: bool
    is_silent: bool  # not even signal loss sounds
    lost_s: float


def judge(header: Path, lead: str | None) -> Verdict:
    kind, verdict = wfdb.rdheader(str(header.with_suffix(""))).comments
    options = bradywatch.ReadOptions(subject="adult", lead=lead)
    (recording,) = bradywatch.read_recordings(header, options)
    alarms = bradywatch.detect(MODEL, recording, alarms="all")
    kinds = {a.kind for a in alarms if a.onset_s <= ALARM_S and a.end_s >= AGREES_FROM_S}
    losses = [a for a in alarms if a.kind == "signal_loss" and a.onset_s < LOSS_UNTIL_S]
    return Verdict(
        kind,
        is_true=verdict == "True alarm",
        is_held_out=int(header.stem[1:4]) // RECORDS_IN_A_TURN % 2 == 1,
        sounds=bool(kinds & AGREEING_KINDS[kind]),
        is_silent=not kinds,
        lost_s=sum(min(loss.end_s, LOSS_UNTIL_S) - loss.onset_s for loss in losses),
    )


def describe(verdicts: list[Verdict]) -> str:
    true = [each for each in verdicts if each.is_true]
    false = [each for each in verdicts if not each.is_true]
    n_found = sum(each.sounds for each in true)
    n_suppressed = sum(not each.sounds for each in false)
    weighted = n_found + len(false) + MISS_WEIGHT * (len(true) - n_found)
    return (
        f"score {100 * (n_found + n_suppressed) / weighted:.1f}, found {n_found}/{len(true)}, "
        f"suppressed {n_suppressed}/{len(false)}, silent {sum(each.is_silent for each in true)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    headers = sorted((parser.parse_args().folder / "icu-alarms").glob("*.hea"))
    logging.getLogger("bradywatch").setLevel(logging.ERROR)
    first_lead = [judge(header, "0") for header in headers]
    fused = [judge(header, None) for header in headers]
    parts = {
        "all channels, tuning part": [each for each in fused if not each.is_held_out],
        "all channels, other part": [each for each in fused if each.is_held_out],
        "all channels": fused,
        "the first lead alone": first_lead,
    }
    for name, verdicts in parts.items():
        lost_share = sum(each.lost_s for each in verdicts) / LOSS_UNTIL_S / len(verdicts)
        print(f"{name}: signal loss {lost_share:.1%}")
        for kind in AGREEING_KINDS:
            print(f"  {kind}: {describe([each for each in verdicts if each.kind == kind])}")


if __name__ == "__main__":
    main()
