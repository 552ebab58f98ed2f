"""Which recordings are of one patient, and so must stay on one side of every split."""

import re
from collections.abc import Collection, Hashable, Sequence

import numpy as np

from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.errors import InputError

RUN_INTERVALS = 16
KEPT_ONE_IN = 17  # of the runs, chosen by their content, so that two records keep the same ones
# Two records hold the same beats if they share this many kept runs, and this share of either's.
FEWEST_SHARED, LEAST_SHARE = 30, 0.1


def patient_numbers(recordings: Sequence[Recording], pattern: str | None = None) -> list[int]:
    """For each recording its patient's number, counted from 0 in order of first appearance.

    Records are of one patient if their labels name the same, if the regular expression `pattern`
    finds the same text in their names, or if they hold the same beats.
    """
    from scipy.sparse.csgraph import connected_components  # too slow to import for `detect`

    runs = _shared([_runs_of_intervals(recording).tolist() for recording in recordings])
    sizes = runs.diagonal()
    same_beats = runs >= np.maximum(FEWEST_SHARED, LEAST_SHARE * np.minimum.outer(sizes, sizes))
    same_name = _shared([_names(recording, pattern) for recording in recordings]) > 0
    numbers: list[int] = connected_components(same_beats | same_name)[1].tolist()
    return numbers


def _names(recording: Recording, pattern: str | None) -> set[Hashable]:
    names: set[Hashable] = {("label", e.patient) for e in recording.episodes or () if e.patient}
    if pattern is not None:
        try:
            found = re.search(pattern, recording.name)
        except (re.error, TypeError) as error:
            raise InputError(f"`patient` {pattern!r} is no regular expression: {error}") from error
        if not found or not found[0]:
            raise InputError(f"`patient` {pattern!r} finds nothing in the name {recording.name}")
        names.add(("name", found.groups() or found[0]))
    return names


def _runs_of_intervals(recording: Recording) -> Integers:
    """Checksums of a sample of the distinct runs of intervals."""
    beats_s = None if recording.is_for_signals else recording.beats_s
    if beats_s is None or len(beats_s) <= RUN_INTERVALS:
        return np.empty(0, np.int64)
    interval_ms = np.round(1000 * np.diff(beats_s)).astype(np.int64)
    weights = np.random.default_rng(0).integers(2**40, size=RUN_INTERVALS)
    checksums = np.convolve(interval_ms, weights, "valid")
    return np.unique(checksums[checksums % KEPT_ONE_IN == 0])


def _shared(owned: Sequence[Collection[Hashable]]) -> Integers:
    """How many items each two owners have in common."""
    from scipy import sparse

    columns: dict[Hashable, int] = {}
    indices = [columns.setdefault(item, len(columns)) for items in owned for item in items]
    starts = np.cumsum([0, *map(len, owned)])
    shape = len(owned), len(columns) + 1
    has = sparse.csr_array((np.ones(len(indices), np.int64), indices, starts), shape)
    counts: Integers = (has @ has.T).toarray()
    return counts
