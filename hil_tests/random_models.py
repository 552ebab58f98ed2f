"""Window detectors of random shape, with the awkward parameters that training rarely gives."""

import numpy as np

from bradywatch_codegen.model import AlarmSettings, Model
from bradywatch_codegen.window.parameters import Competitor, FrontEnd, WindowDetector


def _distributions(rng, allowed):
    """Rows with zeros among the allowed entries too, but never only zeros."""
    weights = rng.random(allowed.shape) * allowed
    weights *= (rng.random(allowed.shape) > 0.3) | (weights == weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _competitor(rng, name, front):
    n, features = int(rng.integers(2, 6)), front.n_features
    roots = rng.normal(size=(n, features, features)) * 10 ** rng.uniform(0, 2.5, (n, 1, 1))
    return Competitor(
        name,
        start=_distributions(rng, np.ones(n)),
        transitions=_distributions(rng, 1 - np.eye(n)),
        means=rng.normal(0, 100, (n, features)),
        covariances=roots @ roots.transpose(0, 2, 1) + np.eye(features),
        durations=_distributions(rng, np.ones((n, rng.integers(1, 2 * front.samples)))),
    )


def random_window_model(seed, algorithm="forward"):
    """Seeds take turns: no quantizer, uniform, non-uniform; with and without the delayed copy."""
    rng = np.random.default_rng(seed)
    edges = tuple(np.unique(rng.integers(-200, 600, 12)).tolist()) if seed % 3 == 2 else ()
    front = FrontEnd(
        samples=int(rng.integers(4, 30)),
        baseline=int(rng.integers(1, 30)),
        delay=int(rng.integers(1, 40)) * (seed % 2),
        hop=int(rng.integers(1, 6)),
        step_ms=int(rng.integers(2, 60)) if seed % 3 == 1 else 1,
        edges_ms=edges,
        levels_ms=(-300, *edges) if edges else (),
    )
    models = tuple(_competitor(rng, f"model {k}", front) for k in range(rng.integers(2, 5)))
    thresholds = tuple(rng.normal(0, 20, len(models) - 1).tolist())
    alarm = AlarmSettings(*rng.integers([60, 0, 0], [110, 2000, 8000]).tolist())
    return Model("window", WindowDetector(front, models, thresholds, algorithm), alarm)
