"""The window scorer's instructions on an emulated Cortex-M0, beside a plain fixed-point and a
soft-float scorer: `python benchmarks/window_speed.py DATA [--minutes 10]`.

DATA holds labelled beats. Two models of 6 states, 70 samples and 2 features are trained on it.
"""

import argparse
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import ArrayLike

import bradywatch
from bradywatch.detectors.fitting import TrainingRun
from bradywatch.detectors.window import competitors, training
from bradywatch.events.matching import merit
from bradywatch.recordings import Recording, to_inputs
from bradywatch_codegen import packing
from bradywatch_codegen.device import BOARDS, image, self_test, transport
from bradywatch_codegen.device.link import Link, Run
from bradywatch_codegen.export import export_sources
from bradywatch_codegen.logmath import LOG_ADD_TABLE, LOG_ZERO, Q8
from bradywatch_codegen.methods.window import stress, tables
from bradywatch_codegen.methods.window.parameters import (
    ALGORITHMS,
    Competitor,
    Preprocessing,
    WindowDetector,
)
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import SCORED, Inputs, seconds

BOARD = BOARDS["microbit"]
STATES, FRONT = 6, Preprocessing(delay=15)


def trained(recordings: list[Recording], algorithm: str) -> WindowDetector:
    """As `train` would, but with the shape held fixed."""
    search = training.Search(recordings, FRONT, algorithm, TrainingRun(false_alarms_per_hour=1.0))
    candidates = []
    for least_ms in training.LEAST_DEVIATIONS_MS:
        pair = tuple(
            competitors.fit(name, search.windows[name], FRONT, [STATES], least_ms, seed=0)
            for name in ("bradycardia", "rest")
        )
        candidates.append(search.judged(FRONT, least_ms, pair))
    return max(candidates, key=lambda candidate: merit(candidate.point.counts)).detector


def _array(name: str, values: ArrayLike, floating: bool) -> str:
    array = np.array(values)
    numbers = np.char.mod("%.9ef" if floating else "%d", array).tolist()
    text = str(numbers).translate(str.maketrans("[]", "{}", "'"))
    return f"static const number {name}{''.join(f'[{n}]' for n in array.shape)} = {text};"


def _whitening(model: Competitor, state: int, floating: bool) -> list[float]:
    if not floating:
        _, peak, shift, *rows = tables.emission(model, state, FRONT)
        return [peak, *rows[:5], shift]
    weights = np.linalg.inv(np.linalg.cholesky(model.covariances[state]))
    u, v = -weights @ model.means[state]
    return [np.log(np.linalg.det(weights) / (2 * np.pi)), u, weights[0, 0], v, *weights[1], 0]


def plain_tables(detector: WindowDetector, floating: bool) -> str:
    """The header that window_plain.c includes, with the model's own Gaussian durations."""
    models = detector.models
    chances = {
        "start": [m.start for m in models],
        "transition": [m.transitions.T for m in models],
        "duration": [m.durations for m in models],
        "survival": [m.durations[:, ::-1].cumsum(axis=1)[:, ::-1] for m in models],
    }
    with np.errstate(divide="ignore"):
        logs = {name: np.log(p).clip(LOG_ZERO / Q8) for name, p in chances.items()}
    arrays = {name: nats if floating else np.rint(Q8 * nats) for name, nats in logs.items()}
    arrays["whitening"] = [[_whitening(m, j, floating) for j in range(STATES)] for m in models]
    if floating and detector.algorithm == "forward":
        arrays["log_add_table"] = np.array(LOG_ADD_TABLE) / Q8
    defines = {
        "FLOAT": int(floating),
        "MAX_PLUS": int(detector.algorithm == "max-plus"),
        "STATES": STATES,
        "SAMPLES": FRONT.samples,
        "EVENT_MODEL_AT": f"({packing.HEADER_WORDS} + BW_WINDOW_HEADER)",
    }
    rows = [f"#define {name} {value}" for name, value in defines.items()]
    rows.append(f"typedef {'float' if floating else 'int32_t'} number;")
    return "\n".join(rows + [_array(name, a, floating) for name, a in arrays.items()]) + "\n"


def run(detector: WindowDetector, stimuli: list[Inputs], plain: str | None = None) -> list[Run]:
    """On the board. `plain` is the header for the plain scorer, to run that in place of ours."""
    model = Model("window", detector)
    with TemporaryDirectory() as name:
        folder = Path(name)
        export_sources(model, folder)
        if plain:
            shutil.copy(
                Path(__file__).with_name("window_plain.c"), folder / "src/bw_window_score.c"
            )
            (folder / "src/plain_tables.h").write_text(plain)
        built = image.build(folder, BOARD, self_test.expected_crc(packing.pack(model)))
        with transport.emulated(BOARD, built.elf) as line:
            link = Link(line, timeout_s=10)
            return [link.run(inputs) for inputs in stimuli]


def compare(detector: WindowDetector, inputs: Inputs) -> list[tuple[int, float]]:
    """For ours, plain fixed point and soft float: the worst step, and in nats the furthest that a
    score lies from soft float's."""
    # The plain scorers would fail the self-test, if its known vector were long enough to score.
    detector = replace(detector, front_end=replace(FRONT, baseline=120, hop=20), screening=False)
    headers = (None, plain_tables(detector, floating=False), plain_tables(detector, floating=True))
    runs = [run(detector, [inputs], header)[0] for header in headers]
    nats = [r.outputs["score"][r.outputs["flags"] & SCORED != 0] / Q8 for r in runs]
    return [
        (r.worst_step_instructions, abs(x - nats[-1]).max())
        for r, x in zip(runs, nats, strict=True)
    ]


def worst_step(detector: WindowDetector) -> int:
    return run(stress.always_voting(detector), [stress.inputs(detector)])[0].worst_step_instructions


def per_second(detector: WindowDetector, hop: int, stimuli: list[Inputs]) -> int:
    runs = run(replace(detector, front_end=replace(detector.front_end, hop=hop)), stimuli)
    return round(
        sum(r.instructions for r in runs) / sum(float(seconds(some)[-1]) for some in stimuli)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+", type=Path)
    parser.add_argument("--minutes", type=float, default=10, help="of each record, from its start")
    arguments = parser.parse_args()
    recordings = bradywatch.read_recordings(arguments.data)
    stimuli = [some[seconds(some) <= 60 * arguments.minutes] for some in map(to_inputs, recordings)]
    bundled = bradywatch.load_model("window").detector
    assert isinstance(bundled, WindowDetector)
    detectors = {algorithm: trained(recordings, algorithm) for algorithm in ALGORITHMS}

    print("worst step on beats, unscreened (and the furthest score from soft float's)")
    recording, episode = next((r, e) for r in recordings for e in r.episodes or ())
    beats = to_inputs(recording)
    beats = beats[abs(seconds(beats) - episode.mark_s) < 30]
    for name, detector in detectors.items():
        rows = zip(("ours", "plain", "soft float"), compare(detector, beats), strict=True)
        print(f"  {name}:", ", ".join(f"{who} {n:,} ({nats:.2f})" for who, (n, nats) in rows))
    print("screened: worst step on hostile input; a second of signal at a hop of 5, and of 1")
    for name, detector in (detectors | {"bundled": bundled}).items():
        rates = (f"{per_second(detector, hop, stimuli):,}" for hop in (5, 1))
        print(f"  {name}: {worst_step(detector):,};", ", ".join(rates), flush=True)


if __name__ == "__main__":
    main()
