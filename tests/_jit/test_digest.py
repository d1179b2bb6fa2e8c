"""Cached kernels are outdated by a change to any part, in whichever folder it stands."""

import ast
import shutil
from pathlib import Path

import stochwind as sw
from stochwind._jit import compiling

PACKAGE = Path(sw.__file__).parent


def has_parts(path):
    """Whether a file uses a decorator of parts, however it spells it. The digest searches the text instead."""
    nodes = ast.walk(ast.parse(path.read_bytes()))
    decorators = (ast.unparse(each) for node in nodes for each in getattr(node, "decorator_list", ()))
    return any(text.split("(")[0].split(".")[-1] in ("part", "inlined", "intrinsic") for text in decorators)


def test_the_digest_sees_every_part_of_the_package(tmp_path, monkeypatch):
    digest = compiling._digest_of_parts.__wrapped__
    files = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if has_parts(path)]
    assert {"_jit", "sde", "grid"} <= {file.parts[0] for file in files}
    for file in files:
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PACKAGE / file, tmp_path / file)
    of_package = digest()
    monkeypatch.setattr(compiling, "_PACKAGE", tmp_path)
    assert digest() == of_package
    for file in files:
        before = digest()
        (tmp_path / file).write_bytes((PACKAGE / file).read_bytes() + b"# changed\n")
        assert digest() != before, file
