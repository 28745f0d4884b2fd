"""Workers on a Dask cluster. They must see the same files under the same paths."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from ...errors import BaselineError, warn
from ...flags import Flag
from .pool import Answers, Pool

#: Seconds without workers after which the user is told, and after which the run ends.
_SILENT_WAIT, _MOST_WAIT = 5.0, 600.0


@contextmanager
def _without_main() -> Iterator[None]:
    """Keep spawned workers from running the caller's script, which may lack a guard."""
    names = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {
        key: names[key] for key in ("__file__", "__spec__") if key in names
    }
    names.pop("__file__", None)
    names["__spec__"] = None
    try:
        yield
    finally:
        names.update(hidden)


class DaskPool(Pool):
    """The workers of a Dask scheduler. The address "local" starts a cluster."""

    def __init__(self, address: str, jobs: int) -> None:
        try:
            import distributed
        except ImportError as error:
            raise BaselineError(
                "a scheduler needs Dask. Install this package with its [dask] extra."
            ) from error
        with ExitStack() as stack:
            target: Any = address
            if address == "local":
                stack.enter_context(_without_main())
                cluster = distributed.LocalCluster(
                    n_workers=jobs,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                )
                target = stack.enter_context(cluster)
            try:
                self._client = distributed.Client(target, set_as_default=False)
            except (OSError, ValueError) as error:
                raise BaselineError(
                    f"no Dask scheduler answers at {address!r} ({error}). Check the "
                    "address, or use 'local'."
                ) from error
            stack.callback(self._client.close)
            self._open = stack.pop_all()

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Answers:
        """Yield the answers as they come. Dask reassigns a lost worker's tasks."""
        import distributed

        waiting = {self._client.submit(function, x, pure=False): x for x in items}
        if waiting:
            self._await_workers()
        for future in distributed.as_completed(list(waiting), loop=self._client.loop):
            try:
                found = future.result()
            except Exception as error:  # such as a task that kills every worker
                found = Flag("crashed", f"the cluster could not run it ({error!r}).")
            yield waiting.pop(future), found

    def _await_workers(self) -> None:
        """Wait for a worker. An adaptive cluster starts them only once it has tasks."""
        start, warned = time.monotonic(), False
        while not self._client.nthreads():
            waited = time.monotonic() - start
            if waited > _MOST_WAIT:
                raise BaselineError(
                    f"the Dask cluster has had no workers for {_MOST_WAIT:g} s. Start "
                    "some, and run again."
                )
            if waited > _SILENT_WAIT and not warned:
                warn(
                    f"the Dask cluster has no workers. Waiting up to {_MOST_WAIT:g} s."
                )
                warned = True
            time.sleep(0.2)

    def close(self) -> None:
        """Disconnect, and stop a cluster that was started here."""
        self._open.close()
