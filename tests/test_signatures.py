"""``help()`` shows a signature that can be read."""

import ast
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
