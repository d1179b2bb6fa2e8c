"""The shape of the package, and the code in its examples and docs."""

import ast
import os
import re
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import stochwind as sw

ROOT = Path(__file__).parent.parent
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


def test_help_loads_nothing_heavy():
    process = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "stochwind", "--help"], capture_output=True, text=True
    )
    assert "derive" in process.stdout and not re.search(r"numpy|sympy|pandas", process.stderr)


def test_a_wave_report_loads_no_compiler():
    script = "import sys, stochwind.reports.waves; print(*{'numba', 'sympy', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout.split() == [b"pandas"]


def test_every_public_name_is_there_and_documented():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in sw.__all__:
        assert getattr(sw, name).__doc__ and f"`{name}" in reference, name


def test_the_cache_is_shared_heals_and_is_optional(tmp_path):
    script = (
        "import stochwind as sw; sde = sw.derive_sde(sw.distributions.Rayleigh(5), 0.1, 'I');"
        "stepper = sde._process.latent(1.0).program.module.advance;"
        "print(sde.simulate(9, 1.0, seed=1).values[0, -1], len(stepper.stats.cache_hits))"
    )

    def run(folder):
        environment = os.environ | {"STOCHWIND_CACHE": str(folder)}
        return subprocess.run(
            [sys.executable, "-c", script], env=environment, capture_output=True, check=True
        ).stdout.split()

    (tmp_path / "file").touch()
    with ThreadPoolExecutor() as pool:
        cold, rival = pool.map(run, [tmp_path / "cache"] * 2)
    for pattern in ("*.nbi", "*.nbc"):
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(path.read_bytes()[:40])
        assert run(tmp_path / "cache") == [cold[0], b"0"]
    warm, unusable = run(tmp_path / "cache"), run(tmp_path / "file" / "cache")
    assert cold[0] == rival[0] == warm[0] == unusable[0] and warm[1] == b"1"


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples_run(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out.strip()


PAGES = [
    path
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if "```python" in path.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_the_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(block, namespace)
    assert namespace["sw"] is sw
