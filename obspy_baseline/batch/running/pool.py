"""Worker processes: what all kinds of pool share, and the pool on this machine.

Local workers are fresh interpreters that talk through pipes. Unlike multiprocessing's,
they need no main guard in the caller's script, start with one BLAS thread each,
end when the caller is killed, and a crash costs only the one file that caused it.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from typing import Any, TypeVar

from ...errors import BaselineError
from ...flags import Flag
from ...spelling import Spelling, in_use, spelled_by
from ..files import DISK_FULL, disk_full, is_disk_full

_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
Item = TypeVar("Item")
Found = TypeVar("Found")
#: Items with their results, in any order.
Answers = Iterator[tuple[Any, Any]]


def _attempt(spelling: Spelling, function: Callable[[Any], Any], item: Any) -> Any:
    """Return a call's result, or a `Flag` that says why it failed.

    This runs in the worker, so that no one file can stop a run. Messages name
    arguments as the caller does: as keywords of Python, or as flags of the command.
    """
    try:
        with spelled_by(spelling):
            return function(item)
    except BaselineError as error:
        return Flag(DISK_FULL if is_disk_full(error) else error.code, str(error))
    except Exception as error:
        code = DISK_FULL if is_disk_full(error) else "crashed"
        return Flag(code, f"{type(error).__name__}: {error}")


class Pool(ABC):
    """Workers that call one function on many items."""

    #: Whether to show a progress bar. ``None`` shows it only on a terminal.
    progress: bool | None = None

    def each(
        self, title: str, function: Callable[[Item], Found], items: Sequence[Item]
    ) -> Iterator[tuple[Item, Found | Flag]]:
        """Yield each item with its result, or with the reason why it failed.

        They come in the order in which they finish. A full disk ends the run.
        """
        from tqdm import tqdm

        hidden = None if self.progress is None else not self.progress
        answers = self.map(partial(_attempt, in_use(), function), items)
        for item, found in tqdm(
            answers, title, len(items), disable=not items or hidden
        ):
            if isinstance(found, Flag) and found.code == DISK_FULL:
                raise disk_full(found)
            yield item, found

    @abstractmethod
    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Answers:
        """Yield each item with its result, or with a `Flag` if its worker is lost."""


class LocalPool(Pool):
    """Up to ``jobs`` workers, each started when it is first needed."""

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Answers:
        """Yield the answers as they come. A thread waits for each worker."""
        calls = (self._threads.submit(self._call, function, item) for item in items)
        return (future.result() for future in as_completed(calls))

    def _call(self, function: Callable[[Any], Any], item: Any) -> tuple[Any, Any]:
        for _ in range(2):  # the worker may have been killed from outside
            worker = self._workers.get(threading.get_ident()) or _start()
            self._workers[threading.get_ident()] = worker
            assert worker.stdin
            assert worker.stdout
            try:
                worker.stdin.write(pickle.dumps((function, item)))
                worker.stdin.flush()
                return item, pickle.load(worker.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                _stop(self._workers.pop(threading.get_ident()))
        words = f"its worker process died twice (status {worker.returncode})."
        return item, Flag("crashed", words)

    def close(self) -> None:
        """Finish the calls that have begun, and stop the workers."""
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _stop(worker)


def _start() -> "subprocess.Popen[bytes]":
    environment = {**os.environ, **dict.fromkeys(_ONE_THREAD, "1")}
    path = [entry for entry in sys.path if isinstance(entry, str)]  # as imports do
    code = f"import sys; sys.path[:] = {path!r}; import {__name__} as m; m.serve()"
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [sys.executable, "-c", code], stdin=pipe, stdout=pipe, env=environment
    )


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        worker.communicate()


def serve() -> None:
    """Answer calls from standard input until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides when to stop
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what libraries print must not mix with the answers
    with contextlib.suppress(EOFError, BrokenPipeError), answers:
        while True:
            function, item = pickle.load(sys.stdin.buffer)
            pickle.dump(function(item), answers)
            answers.flush()
    os._exit(0)  # all is written, and unloading SciPy would keep the caller waiting
