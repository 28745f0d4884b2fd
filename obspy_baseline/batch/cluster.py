"""Workers on a Dask cluster. They must see the same files under the same paths."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from ..errors import BaselineError
from .pool import Answer, attempt


class DaskPool:
    """The same interface as `LocalPool`. The address "local" starts a cluster."""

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

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[Answer]:
        """Yield the answers as they come. Dask reassigns a lost worker's tasks."""
        import distributed

        places = {
            self._client.submit(attempt, function, item, pure=False): index
            for index, item in enumerate(items)
        }
        for future in distributed.as_completed(list(places), loop=self._client.loop):
            index = places.pop(future)
            try:
                result, reason = future.result()
            except Exception as error:  # such as a task that kills every worker
                result, reason = None, f"the cluster could not run it ({error!r})."
            yield index, result, reason

    def close(self) -> None:
        """Disconnect, and stop a cluster that was started here."""
        self._open.close()
