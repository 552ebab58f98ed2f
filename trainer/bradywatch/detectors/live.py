"""Alarms from a live stream, as they sound."""

import math
from collections.abc import Iterable, Iterator
from queue import Empty, Queue
from threading import Thread

from bradywatch.events.alarms import Alarm, explained
from bradywatch_codegen import native, packing
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import BEAT, RATE, SIGNAL_LOSS, Inputs


def live_alarms(model: Model, chunks: Iterable[Inputs]) -> Iterator[Alarm]:
    """Each alarm as it begins. Silence by the wall clock is a signal loss too, since a
    source that has died sends no later time to reveal it."""
    monitor = native.Monitor(packing.pack(model))
    loss_ms = model.alarm.loss_ms
    now_ms = data_ms = sounding = 0
    stalled = False
    for chunk in _with_silences(chunks, loss_ms / 1000):
        if chunk is None:
            if not stalled and not sounding & SIGNAL_LOSS:
                yield Alarm((data_ms + loss_ms) / 1000, math.inf, "signal_loss", reason="no_data")
            stalled = True
            continue
        outputs, reports = monitor.push_reporting(chunk)
        steps = zip(chunk.tolist(), outputs["flags"].tolist(), reports, strict=True)
        for (time_ms, source, _), flags, report in steps:
            now_ms += (time_ms - now_ms) % 2**32
            started = flags & ~sounding
            if stalled:
                started &= ~SIGNAL_LOSS  # the wall clock has already told of this loss
            for kind in model.kernel.alarms:
                if started & kind.flag:
                    yield explained(kind, now_ms / 1000, math.inf, report, report)
            sounding = flags
            if source in (BEAT, RATE):
                data_ms, stalled = now_ms, False


def _with_silences(chunks: Iterable[Inputs], silence_s: float) -> Iterator[Inputs | None]:
    """The chunks, with None wherever none has come for `silence_s`."""
    queue: Queue[Inputs | Exception] = Queue(maxsize=1024)

    def read() -> None:
        try:
            for chunk in chunks:
                queue.put(chunk)
            queue.put(StopIteration())
        except Exception as error:
            queue.put(error)

    Thread(target=read, daemon=True).start()
    while True:
        try:
            item = queue.get(timeout=silence_s)
        except Empty:
            yield None
            continue
        if isinstance(item, StopIteration):
            return
        if isinstance(item, Exception):
            raise item
        yield item
