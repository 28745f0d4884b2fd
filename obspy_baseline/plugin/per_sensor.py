"""Work through a Stream sensor by sensor, so that a failure need not stop the rest."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from obspy import Trace

from ..argument_types import OnError
from ..errors import BaselineError, choice, collect_warnings, naming, repeat
from ..intake.grouping import Channels
from ..spelling import argument

Result = TypeVar("Result")


def each_sensor(
    traces: Sequence[Trace],
    sensors: Sequence[Channels],
    work: Callable[[Channels], Sequence[Result]],
    on_error: OnError,
) -> list[Result | BaselineError | None]:
    """Return for each trace its channel's result, or its sensor's error.

    ``work`` returns one result for each channel. It goes to the channel's first piece,
    and the other pieces get ``None``.
    """
    skips = choice("on_error", on_error, ("raise", "skip")) == "skip"
    results: list[Result | BaselineError | None] = [None] * len(traces)
    errors = []
    for channels in sensors:
        try:
            with naming(traces[channels[0][0]].id), collect_warnings() as said:
                found = work(channels)
        except BaselineError as error:
            errors.append(error)
            for index in (index for pieces in channels for index in pieces):
                results[index] = error
            continue
        repeat(said)
        for pieces, result in zip(channels, found, strict=True):
            results[pieces[0]] = result
    if errors and not skips:
        if len(sensors) == 1:
            raise errors[0]
        raise _all_of(errors, len(sensors)) from errors[0]
    return results


def _all_of(errors: list[BaselineError], count: int) -> BaselineError:
    """Name every failing sensor, and each cause once."""
    causes: dict[str, list[str]] = {}
    for error in errors:
        causes.setdefault(error.cause, []).append(str(error.subject))
    lines = [f"{', '.join(names)}: {cause}" for cause, names in causes.items()]
    lines.append(
        f"{len(errors)} of {count} sensors failed, so nothing was changed. Pass "
        f"{argument('on_error', 'skip')} to leave those as they are, and correct the "
        "others."
    )
    combined = BaselineError("\n".join(lines), code=errors[0].code)
    combined.subject = errors[0].subject
    return combined
