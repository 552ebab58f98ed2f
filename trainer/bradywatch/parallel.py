"""Independent tasks on several cores or on a Dask cluster. Where they ran changes no result."""

import logging
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from bradywatch.progress import Step, track
from bradywatch_codegen.errors import InputError, ToolError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_S = 10

_logger = logging.getLogger("bradywatch")
_on_cluster: ContextVar[bool] = ContextVar("on_cluster", default=False)
_held_warnings: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


def _hold_warning(record: logging.LogRecord) -> bool:
    if (held := _held_warnings.get()) is not None:
        held.append(record.getMessage())
    return held is None


_logger.addFilter(_hold_warning)


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """What a task gave, with the warnings that would otherwise stay in its worker's log."""

    result: Result | InputError
    warnings: list[str]

    def take(self) -> Result:
        """Warn and raise as the task would have, had it run here."""
        for message in self.warnings:
            _logger.warning("%s", message)
        if isinstance(self.result, InputError):
            raise self.result
        return self.result


def _attempt(
    function: Callable[[Item], Result], index: int, item: Item
) -> tuple[int, Outcome[Result]]:
    held: list[str] = []
    token = _held_warnings.set(held)
    try:
        return index, Outcome(function(item), held)
    except InputError as error:
        return index, Outcome(error, held)
    finally:
        _held_warnings.reset(token)


def _attempt_in(
    folder: Path, function: Callable[[Item], Result], index: int, item: Item
) -> tuple[int, Outcome[Result]]:
    """A worker outlives its tasks, and may have started in another folder than the caller's."""
    os.chdir(folder)
    return _attempt(function, index, item)


def as_completed(
    function: Callable[[Item], Result], items: Sequence[Item], jobs: int, threads: bool = False
) -> Iterator[tuple[int, Outcome[Result]]]:
    """Each item's index and outcome, as it finishes. `threads` suits work that is short, or that
    is done in C: it spares the start of processes and the copying of data."""
    if not items or (min(jobs, len(items)) == 1 and not _on_cluster.get()):
        yield from (_attempt(function, index, item) for index, item in enumerate(items))
        return
    from joblib import Parallel, delayed

    # After an error, joblib would add that the other tasks' results went unused.
    warnings.filterwarnings("ignore", r"\d+ tasks ", UserWarning, "joblib")
    pool = Parallel(
        -1 if _on_cluster.get() else min(jobs, len(items)),
        prefer="threads" if threads else None,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,  # a task gets arrays of its own, not read-only maps
    )
    in_processes = not (threads or _on_cluster.get())
    attempt = partial(_attempt_in, Path.cwd()) if in_processes else _attempt
    tasks = (delayed(attempt)(function, index, item) for index, item in enumerate(items))
    with ExitStack() as stack:
        with _starting_processes() if in_processes else nullcontext():
            finishing = stack.enter_context(closing(pool(tasks)))
        yield from finishing


@contextmanager
def _starting_processes() -> Iterator[None]:
    """Ctrl-C reaches a terminal's every process, and a worker would answer with a traceback. So
    those started here never see it, and this process, which ends them, takes it afterwards."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    held: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        resource_tracker.ensure_running()  # first, as starting either one unblocks the signal
        loky_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, handler)
    if held:
        signal.raise_signal(signal.SIGINT)


def run(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    threads: bool = False,
    label: str | None = None,
) -> list[Result]:
    """`function` of each item, in order. Of several bad items the first is the one reported.
    With a `label`, the work has a progress meter."""
    items = list(items)

    def counted(steps: Iterable[Step]) -> Iterable[Step]:
        return track(steps, label, len(items)) if label else steps

    if jobs == 1 and not _on_cluster.get():
        return [function(item) for item in counted(items)]
    outcomes = dict(counted(as_completed(function, items, jobs, threads)))
    return [outcomes[index].take() for index in range(len(items))]


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Send the tasks started in this context to the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ToolError("`scheduler` needs Dask: pip install 'bradywatch[dask]'") from error
    from joblib import parallel_config

    try:
        client = Client(address, timeout=CONNECT_S)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_S)
        except TimeoutError as error:
            raise InputError(f"the Dask scheduler at {address!r} has no workers") from error
        token = _on_cluster.set(True)
        try:
            with parallel_config(backend="dask"):
                yield
        finally:
            _on_cluster.reset(token)
