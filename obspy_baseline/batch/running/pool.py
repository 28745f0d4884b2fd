"""Local worker processes.

They are fresh interpreters that talk through pipes. Unlike multiprocessing's,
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
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from ...errors import BaselineError
from ...flags import Flag
from ..files import is_disk_full

DISK_FULL = "disk_full"
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
#: An item's index, and either its result or the reason that there is none.
Answer = tuple[int, Any, Flag | None]


def attempt(function: Callable[[Any], Any], item: Any) -> tuple[Any, Flag | None]:
    """Return a call's result, or why it failed: no one file may stop a run."""
    try:
        return function(item), None
    except BaselineError as error:
        return None, Flag(DISK_FULL if is_disk_full(error) else error.code, str(error))
    except Exception as error:
        code = DISK_FULL if is_disk_full(error) else "crashed"
        return None, Flag(code, f"{type(error).__name__}: {error}")


class LocalPool:
    """Up to ``jobs`` workers, each started when it is first needed."""

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[Answer]:
        """Yield the answers as they come."""
        calls = (
            self._threads.submit(self._call, function, *x) for x in enumerate(items)
        )
        return (future.result() for future in as_completed(calls))

    def _call(self, function: Callable[[Any], Any], index: int, item: Any) -> Answer:
        for _ in range(2):  # the worker may have been killed from outside
            worker = self._workers.get(threading.get_ident()) or _start()
            self._workers[threading.get_ident()] = worker
            assert worker.stdin
            assert worker.stdout
            try:
                worker.stdin.write(pickle.dumps((function, item)))
                worker.stdin.flush()
                result, reason = pickle.load(worker.stdout)
                return index, result, reason
            except (EOFError, OSError, pickle.UnpicklingError):
                _stop(self._workers.pop(threading.get_ident()))
        words = f"its worker process died twice (status {worker.returncode})."
        return index, None, Flag("crashed", words)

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
            pickle.dump(attempt(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
    os._exit(0)  # all is written, and unloading SciPy would keep the caller waiting
