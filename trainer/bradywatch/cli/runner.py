"""Work on many records: spread over the workers, resumable, and not stopped by a bad one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bradywatch.checkpoints import Checkpoints, Key, file_states
from bradywatch.cli.messages import progress
from bradywatch.cli.workers import workers
from bradywatch.parallel import Result
from bradywatch.progress import track
from bradywatch.recordings import ReadOptions, Recording, find_sources
from bradywatch.recordings.source import Source
from bradywatch_codegen.errors import InputError

# Python parses text in one thread at a time, so that much of it is worth starting processes for.
TEXT_FOR_PROCESSES_BYTES = 4_000_000


class Runner:
    def __init__(self, jobs: int, checkpoints: Checkpoints) -> None:
        self.jobs, self.checkpoints = jobs, checkpoints
        self.failed: list[str] = []

    def each(
        self, task: Callable[[Source], Result], sources: Sequence[Source], key: object
    ) -> Iterator[tuple[Source, Result]]:
        """The records whose task succeeds, in order. `key` is what else decides a result."""
        states = [file_states(source.files) for source in sources]
        keys = [
            Key((key, source.path.resolve(), source.options), state)
            if state and len(sources) > 1
            else None
            for source, state in zip(sources, states, strict=True)
        ]
        tables = [s.path for s in sources if s.format.is_read_by_rows]
        text_bytes = sum(path.stat().st_size for path in tables if path.exists())
        threads = text_bytes < TEXT_FOR_PROCESSES_BYTES or not all(states)  # a pipe is ours alone
        outcomes = self.checkpoints.run(task, sources, keys, self.jobs, threads)
        label = sources[0].name if len(sources) == 1 else f"{len(sources)} records"
        outcomes = track(outcomes, label, len(sources) if len(sources) > 1 else None)
        for source, outcome in zip(sources, outcomes, strict=True):
            try:
                result = outcome.take()
            except InputError as error:
                if len(sources) == 1:
                    raise
                named = source.name in str(error)
                progress(f"error: {error}" if named else f"error: {source.name}: {error}")
                self.failed.append(source.name)
            else:
                yield source, result
        if len(self.failed) == len(sources):
            raise InputError(f"none of the {len(sources)} records could be used")

    def read(self, data: list[Path], options: ReadOptions) -> list[Recording]:
        sources = find_sources(data, options)
        return [recording for _, recording in self.each(Source.read, sources, "read")]


@contextmanager
def running(jobs: int | None, scheduler: str | None) -> Iterator[Runner]:
    """If records were left out, it ends in an error, once the rest have given their results."""
    with workers(jobs, scheduler) as n_jobs, Checkpoints(progress) as checkpoints:
        yield (run := Runner(n_jobs, checkpoints))
        if run.failed:
            raise InputError(f"the results leave out {', '.join(run.failed)}: see above")
