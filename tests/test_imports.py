"""The shape of the package."""

import ast

from folders import ROOT

BELOW_STUDY = {"distributions", "sde", "analysis", "wind", "power", "grid", "io", "waves"}
MAY_IMPORT = {
    "distributions": set(),
    "sde": {"distributions"},
    "wind": {"distributions", "sde", "analysis", "waves"},
    "analysis": set(),
    "waves": set(),
    "io": {"waves"},
    "power": {"waves", "io"},  # io for WaveConverter.from_matrix
    "grid": {"sde", "power"},
    "study": BELOW_STUDY,
    "reports": {*BELOW_STUDY, "study"},
    "cli": {*BELOW_STUDY, "study", "reports"},
}


def test_imports_point_one_way():
    for path in (ROOT / "stochwind").rglob("*.py"):
        own = path.relative_to(ROOT / "stochwind").parts[0]
        if own not in ("__init__.py", "__main__.py"):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
            packages = {module.split(".")[1] for module in modules if module.startswith("stochwind.")} & set(MAY_IMPORT)
            assert packages <= {own, *(() if own.endswith(".py") else MAY_IMPORT[own])}, path
