"""`propose_labels`: episodes from unlabelled monitor data, to accept cluster by cluster."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from bradywatch.api.arguments import Recordings, as_page_path, as_recordings
from bradywatch.api.results import Summary
from bradywatch.detectors.settings import MOST_SEED
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.checks import require_integer

if TYPE_CHECKING:
    from bradywatch.labelling.clusters import Clustering

ORIGIN = "model-labelled"
MOST_CLUSTERS_ASKED_FOR = 10**6


class Proposal:
    """Candidate episodes in clusters, which are numbered from 1, the deepest slowing first."""

    def __init__(self, clustering: "Clustering") -> None:
        self._clustering = clustering

    def clusters(self) -> Summary:
        """A row for each cluster."""
        return Summary(
            {
                "cluster": number,
                "candidates": len(cluster.members),
                "median_lowest_bpm": round(cluster.lowest_bpm),
            }
            for number, cluster in self._clustering.clusters.items()
        )

    def accept(self, clusters: Collection[int] | None = None) -> Summary:
        """The episodes of these clusters, or of all, as the rows of an episodes.csv."""
        numbers = self._clustering.clusters if clusters is None else clusters
        return Summary(
            {
                "record": candidate.record,
                "start_s": candidate.episode.start_s,
                "mark_s": candidate.episode.mark_s,
                "end_s": candidate.episode.end_s,
                "cluster": number,
                "origin": ORIGIN,
            }
            for number, candidate in self._clustering.accepted(numbers)
        )

    def write_report(self, path: str | Path, command: str | None = None) -> None:
        """Draw each cluster on one HTML page. `command` is one that gives these clusters again."""
        from bradywatch.labelling.report import render

        write_file(as_page_path("`path`", path), render(self._clustering, command))

    def __repr__(self) -> str:
        return repr(self.clusters())


def propose_labels(recordings: Recordings, clusters: int | None = None, seed: int = 0) -> Proposal:
    """Find the slowings in a monitor's numerics, and group those that look alike.

    Parameters
    ----------
    recordings : Recording or list of Recording
        With heart rate, and if possible respiration rate and SpO2.
    clusters : int, optional
        How many. By default the Davies-Bouldin index chooses.
    seed : int
        The same seed gives the same clusters.

    Returns
    -------
    Proposal
        With `clusters()`, `write_report(path)` and `accept(numbers)`.

    Examples
    --------
    >>> proposal = bradywatch.propose_labels(bradywatch.simulate_recording(hours=2, monitor_s=2))
    >>> proposal.write_report("clusters.html")
    >>> proposal.accept([1])[0]["origin"]
    'model-labelled'
    """
    from bradywatch.labelling.candidates import find_candidates
    from bradywatch.labelling.clusters import cluster

    require_integer("`seed`", seed, 0, MOST_SEED)
    if clusters is not None:
        require_integer("`clusters`", clusters, 1, MOST_CLUSTERS_ASKED_FOR)
    candidates = []
    for recording in as_recordings(recordings):
        candidates += find_candidates(recording)
    return Proposal(cluster(candidates, seed, clusters))
