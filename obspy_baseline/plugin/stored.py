"""Copy a method's results into the plain values that ``stats.baseline`` holds."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from obspy import UTCDateTime
from obspy.core import AttribDict

from ..errors import BaselineError
from .stored_text import described

_AS_THEY_ARE = {str, int, bool, type(None), UTCDateTime}
_FLOATS, _SEQUENCES, _MAPPINGS = (float, np.floating), (list, tuple), (dict, Mapping)


class _Brief(AttribDict):
    """An entry that prints briefly.

    It is pickled as a plain ``AttribDict``, which opens without this package.
    """

    def __str__(self) -> str:
        return repr(self)

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return AttribDict, (dict(self),)


class _Results(_Brief):
    """``stats.baseline`` itself."""

    def __repr__(self) -> str:
        return described(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> AttribDict:
        return as_results(copy.deepcopy(vars(self), memo))


class _Curve(_Brief):
    """A stored curve, which is quick to copy."""

    def __repr__(self) -> str:
        return f"<{len(self.seconds)} knots from {self.start}>"

    def __deepcopy__(self, memo: object) -> "_Curve":
        return _curve(self)


class _Fingerprint(_Brief):
    """The fingerprint of the samples, which is quick to copy."""

    def __repr__(self) -> str:
        return f"<fingerprint of the samples from {self.start}>"

    def __deepcopy__(self, memo: object) -> AttribDict:
        return as_fingerprint({key: copy.copy(own) for key, own in vars(self).items()})


def as_results(values: Mapping[str, Any]) -> AttribDict:
    """Return ``stats.baseline``, from plain values."""
    return attributes(values, _Results)


def as_fingerprint(values: Mapping[str, Any]) -> AttribDict:
    """Return the stored fingerprint, from plain values."""
    return attributes(values, _Fingerprint)


def _curve(curve: Mapping[str, Any]) -> _Curve:
    lists = {key: list(curve[key]) for key in ("seconds", "accelerations")}
    return _Curve(start=UTCDateTime(ns=curve["start"].ns), **lists)


def plain(value: Any) -> Any:
    """Copy a result as plain values, with ``None`` in place of NaN."""
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, _FLOATS):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, _SEQUENCES):
        return [plain(item) for item in value]
    if isinstance(value, _MAPPINGS):
        if len(value) == 3 and value.keys() == {"start", "seconds", "accelerations"}:
            return _curve(value)
        kind = _Fingerprint if "seconds" in value and "values" in value else AttribDict
        return attributes({key: plain(item) for key, item in value.items()}, kind)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, int | UTCDateTime):
        return value
    raise BaselineError(
        f"stats.baseline takes plain values, got {type(value).__name__}."
    )


def attributes(
    values: Mapping[str, Any], kind: type[AttribDict] = AttribDict
) -> AttribDict:
    """Return an ``AttribDict`` of plain values, without its slow check of each one."""
    result = object.__new__(kind)
    vars(result).update(values)
    return result
