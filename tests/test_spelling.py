"""No message spells an argument itself, so the command can make a flag of each."""

import ast
import re
from pathlib import Path

import obspy_baseline

#: An argument or a method in running text, as in "pass units=" or "use icbm()".
#: ObsPy's level= is the same in any front end.
SPELLED = re.compile(
    r"(?:^|\s)(?!level)[a-z_]{3,}=(?:['\s.,;]|$)|\b(?:icbm|recover_displacement)\(\)"
)


def texts(tree):
    """Yield a module's strings, without docstrings and advice for one front end."""
    skipped = set()
    for node in ast.walk(tree):
        is_remedy = isinstance(node, ast.Call) and ast.unparse(node.func) == "remedy"
        if is_remedy or (isinstance(node, ast.Expr) and hasattr(node.value, "kind")):
            skipped.update(ast.walk(node))
        if node not in skipped and isinstance(getattr(node, "value", None), str):
            yield node


def test_no_message_holds_an_argument_as_text():
    root = Path(obspy_baseline.__file__).parent
    found = [
        f"{path.relative_to(root)}:{node.lineno}: {node.value}"
        for path in root.rglob("*.py")
        for node in texts(ast.parse(path.read_text("utf-8")))
        if " " in node.value and SPELLED.search(node.value)
    ]
    assert not found, "\n".join(found)
