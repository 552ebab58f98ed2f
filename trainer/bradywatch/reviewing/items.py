"""What a person is asked to judge: the recording's labels, the alarms and the near misses."""

from typing import Any

from bradywatch.events.alarms import Alarm, without_losses
from bradywatch.pages.timeline import describe
from bradywatch.recordings import Episode
from bradywatch.reviewing.examination import ASYSTOLE, Examination, sounded_of


def items_of(examination: Examination) -> list[dict[str, Any]]:
    """In order of time. Labels start out accepted, and all else open."""
    tally, model = examination.tally, examination.model
    events = without_losses(tally.alarms)
    asystoles = sounded_of(tally.recording, ASYSTOLE)
    found = [
        (episode, _origin_of(alarm, asystoles))
        for episode, alarm in zip(tally.episodes, events, strict=True)
    ]
    misses = examination.near_misses()
    near = examination.task.episodes(model, tally.recording, [alarm for alarm, _ in misses])
    for episode, (_, peak_nats) in zip(near, misses, strict=True):
        found.append((episode, f"candidate: no alarm, with a score of {peak_nats:+.1f} nats"))

    items = []
    for label in tally.recording.episodes or ():
        same = [pair for pair in found if examination.task.is_same(label, pair[0])]
        found = [pair for pair in found if pair not in same]
        origin = "; ".join(["label", *(text for _, text in same)]) if same else "label; no alarm"
        items.append(_item(label, origin, "accepted", tally.labels[0]))
    items += [_item(episode, origin, "open", tally.labels[0]) for episode, origin in found]
    return sorted(items, key=lambda item: item["mark"])


def _origin_of(alarm: Alarm, asystoles: list[Alarm]) -> str:
    if any(alarm.onset_s <= each.onset_s <= alarm.end_s for each in asystoles):
        return f"alarm: {describe(alarm)}, with an asystole"
    return f"alarm: {describe(alarm)}"


def _item(episode: Episode, origin: str, verdict: str, usual_label: str) -> dict[str, Any]:
    return {
        "start": episode.start_s,
        "mark": episode.mark_s,
        "end": episode.end_s,
        "label": episode.label or usual_label,
        "patient": episode.patient,
        "origin": origin,
        "verdict": verdict,
    }
