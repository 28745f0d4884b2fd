"""``help()`` shows a signature that can be read."""

import ast
import importlib
import inspect
import re

import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.table import Table


@pytest.mark.parametrize("name", ["icbm", "tilt_compensate", "remove_response_causal"])
def test_a_method_shows_names_and_defaults_only(name):
    shown = str(inspect.signature(getattr(obspy.Stream(), name)))
    assert len(shown) < 300
    assert ":" not in shown
    assert next(iter(inspect.signature(getattr(ob, name)).parameters)) == "self"


def test_no_signature_shows_numpys_private_types():
    public = [getattr(ob, name) for name in ob.__all__] + [ob.synthetic.earthquake]
    for function in filter(inspect.isfunction, public):
        assert "numpy._" not in str(inspect.signature(function)), function.__name__


def test_a_type_checker_sees_every_name_and_no_other():
    """It skips the branch that loads names late, which would accept any."""
    body = ast.parse(inspect.getsource(ob)).body
    (branch,) = (node for node in body if isinstance(node, ast.If))
    assert ast.unparse(branch.test) == "TYPE_CHECKING"
    seen = [*body, *branch.body]
    assert "__getattr__" not in [getattr(node, "name", None) for node in seen]
    imports = [node for node in seen if isinstance(node, ast.ImportFrom)]
    assert set(ob.__all__) <= {alias.name for node in imports for alias in node.names}


def public_callables():
    """Yield the functions that the API page lists, and the methods of its two tools."""
    for suffix in ("", ".record", ".tilt", ".baseline", ".batch"):
        module = importlib.import_module("obspy_baseline" + suffix)
        yield from filter(
            inspect.isfunction, (getattr(module, n) for n in module.__all__)
        )
    yield from (ob.synthetic.earthquake, ob.synthetic.sensor_response)
    yield from (ob.examples.ridgecrest, ob.CausalCorrector, ob.CausalCorrector.process)
    yield from (Table.text, Table.to_csv)


def section(function, title):
    """Return the entries of a numpydoc section, as pairs of heading and description."""
    found = re.search(
        rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)",
        inspect.getdoc(function),
        re.DOTALL | re.MULTILINE,
    )
    text = found[1] + "\n" if found else ""
    return re.findall(r"^(\S.*)\n((?: .*\n|\n)*)", text, re.MULTILINE)


@pytest.mark.parametrize(
    "function", dict.fromkeys(public_callables()), ids=lambda f: f.__qualname__
)
def test_a_docstring_describes_each_parameter_and_the_result(function):
    parameters = inspect.signature(function).parameters
    names = [
        name
        for name in parameters
        if name != "self" or "." not in function.__qualname__
    ]
    described = []
    for heading, words in section(function, "Parameters"):
        listed, _, kind = heading.partition(" : ")
        assert words.strip(), heading
        assert kind or listed.startswith("*"), heading
        described += [name.strip("* ") for name in listed.split(",")]
    assert described == names
    has_result = inspect.signature(function).return_annotation not in (None, "None")
    assert section(function, "Returns") or not has_result
