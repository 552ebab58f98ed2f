"""Fixed against floating point: `python benchmarks/window_precision.py DATA... [--model MODEL]`."""

import argparse
from pathlib import Path

import numpy as np

import bradywatch
from bradywatch.detectors.window.floating import paired_scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+", type=Path)
    parser.add_argument("--model", default="window")
    arguments = parser.parse_args()
    model = bradywatch.load_model(arguments.model)
    pairs = [paired_scores(model, r) for r in bradywatch.read_recordings(arguments.data)]
    fixed, floating = np.concatenate(pairs, axis=1)
    error = abs(fixed - floating)
    print(f"windows: {len(error)}")
    print(f"decisions that differ: {((fixed > 0) != (floating > 0)).sum()}")
    print(f"median error: {np.median(error):.3f} nats, worst: {error.max():.3f} nats")
    print(f"worst within 100 nats of the threshold: {error[abs(floating) < 100].max():.3f} nats")


if __name__ == "__main__":
    main()
