"""``help()`` shows a signature that can be read."""

import inspect

import obspy
import pytest

import obspy_baseline as ob


@pytest.mark.parametrize("name", ["icbm", "tilt_compensate", "remove_response_causal"])
def test_a_method_shows_names_and_defaults_only(name):
    shown = str(inspect.signature(getattr(obspy.Stream(), name)))
    assert len(shown) < 300
    assert ":" not in shown
    assert next(iter(inspect.signature(getattr(ob, name)).parameters)) == "self"
