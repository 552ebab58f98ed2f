"""Two folds of monitor recordings, whose training and test data never overlap."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from bradywatch.recordings import Recording
from bradywatch.recordings.numerics import monitor_channels
from bradywatch_codegen.errors import InputError

Halves = tuple[Sequence[Recording], Sequence[Recording]]  # training, test


def two_folds(recordings: Sequence[Recording]) -> list[Halves]:
    """Split by infant, or a lone recording by time, so that each half has half its episodes."""
    first, second = recordings[::2], recordings[1::2]
    if not second:
        (whole,) = recordings
        episodes = sorted(whole.episodes or (), key=attrgetter("mark_s"))
        if len(episodes) < 6:
            raise InputError(f"{whole.name} needs 6 labelled episodes to be split in two")
        last, following = episodes[len(episodes) // 2 - 1 :][:2]
        cut_s = round((last.mark_s + following.mark_s) / 2)
        first, second = [_excerpt(whole, 0, cut_s)], [_excerpt(whole, cut_s, whole.duration_s)]
    return [(first, second), (second, first)]


def _excerpt(recording: Recording, start_s: float, end_s: float) -> Recording:
    def moved(time_s: float | None) -> float | None:
        return None if time_s is None else time_s - start_s

    if (whole := recording.vitals) is None:
        raise InputError(f"{recording.name} holds no monitor numerics")
    kept = (whole.time_s >= start_s) & (whole.time_s < end_s)
    channels = {name: values[kept] for name, values in whole.channels.items()}
    episodes = tuple(
        replace(e, mark_s=e.mark_s - start_s, start_s=moved(e.start_s), end_s=moved(e.end_s))
        for e in recording.episodes or ()
        if start_s <= e.mark_s < end_s
    )
    numerics = monitor_channels(whole.time_s[kept] - start_s, channels)
    return Recording(recording.name, end_s - start_s, channels=numerics, episodes=episodes)
