"""Each cluster's prototype, as one HTML file that needs no network."""

from typing import Any

import numpy as np
from scipy import ndimage

from bradywatch.labelling.candidates import AFTER_S, BEFORE_S, BRADYCARDIA_BPM
from bradywatch.labelling.clusters import Cluster, Clustering
from bradywatch.labelling.features import NAMES
from bradywatch.pages.charts import Axis, clock, polyline
from bradywatch.pages.rendering import render_page
from bradywatch_codegen.arrays import Floats

MOST_DRAWN = 25
X = Axis(range(-BEFORE_S, AFTER_S + 1, 20), 34, 320)
PANELS = (
    ("Heart rate, bpm", "#c81e1e", Axis((50, 100, 150, 200), 130, 8)),
    ("Respiration rate, a minute", "#0a8a6a", Axis((0, 40, 80, 120), 130, 8)),
    ("SpO2, %", "#0b5cad", Axis((20, 40, 60, 80, 100), 130, 8)),
)


def render(clustering: Clustering, command: str | None) -> str:
    """`command` is what gives these same clusters again, if they came from a command."""
    return render_page(
        "candidates.html",
        "candidates",
        clusters={number: _section(cluster) for number, cluster in clustering.clusters.items()},
        davies_bouldin=clustering.davies_bouldin,
        feature_names=NAMES,
        command=command,
        clock=clock,
        x=X,
    )


def _section(cluster: Cluster) -> dict[str, Any]:
    drawn = cluster.members[:: -(-len(cluster.members) // MOST_DRAWN)]
    panels = [
        {
            "title": title,
            "colour": colour,
            "y": y,
            "members": [line for member in drawn for line in _lines(member.around[channel], y)],
            "prototype": _lines(cluster.prototype[channel], y),
        }
        for channel, (title, colour, y) in enumerate(PANELS)
    ]
    return {
        "members": cluster.members,
        "features": cluster.features,
        "lowest_bpm": cluster.lowest_bpm,
        "slow": sum(member.lowest_bpm < BRADYCARDIA_BPM for member in cluster.members),
        "panels": panels,
    }


def _lines(values: Floats, y: Axis) -> list[str]:
    """A dropout breaks the line."""
    time_s, shown = np.arange(-BEFORE_S, AFTER_S + 1), values.clip(y.ticks[0], y.ticks[-1])
    runs = ndimage.find_objects(ndimage.label(~np.isnan(values))[0])
    return [polyline(X(time_s[run]), y(shown[run])) for run in runs]
