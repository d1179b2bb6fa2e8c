import json
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from feeder import FARM, cigre

import stochwind as sw
from stochwind.study.engine import runner
from stochwind.study.engine.fingerprint import fingerprint


def test_an_interrupted_run_resumes_and_spares_the_earlier_result(tmp_path, monkeypatch):
    def run(**changes):
        return sw.run_study(
            cigre(), [FARM], **{"steps": 300, "paths": 40, "outputs": ["bus_vm_pu"], "folder": tmp_path} | changes
        )

    def interrupting(study, paths, *rest):
        if paths.start >= 16:
            raise KeyboardInterrupt
        return original(study, paths, *rest)

    earlier, original = run(seed=1), runner.run_batch
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner, "run_batch", interrupting)
        run()
    assert sw.load_results(tmp_path / "results.nc").identical(earlier)
    with pytest.raises(sw.InputError, match="unfinished run of another case"):
        run(max_vm_pu=1.06)
    with pytest.warns(sw.Notice, match="resuming after path 16"):
        resumed = run(threads=1)
    assert resumed.identical(run(seed=resumed.seed, folder=None)) and [p.name for p in tmp_path.iterdir()] == [
        "results.nc"
    ]


@pytest.mark.slow
def test_a_killed_run_resumes(tmp_path):
    script = (
        "import os, sys, stochwind as sw\n"
        "from stochwind.study.engine.checkpoint import InFolder\n"
        "save = InFolder.checkpoint\n"
        "def dying(self, done): save(self, done, now=True) if done.paths < 32 else os._exit(9)\n"
        "InFolder.checkpoint = dying\n"
        "sw.load_case('karpathos').run(paths=48, threads=1, folder=sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    case = sw.load_case("karpathos")
    with pytest.warns(sw.Notice, match="resuming after path 16"), case.run(paths=48, folder=tmp_path) as resumed:
        assert resumed.identical(case.run(paths=48))


def test_a_run_that_another_release_left_is_refused_and_left_whole(tmp_path):
    identity = {"fingerprint": "0" * 64, "seed": 1, "paths": 40, "precision": None, "version": "0.1.0"}
    files = {"run.json": json.dumps(identity).encode(), "ledger.npz": b"metrics", "farm_p_mw": b"series"}
    (tmp_path / "unfinished").mkdir()
    for name, content in files.items():
        (tmp_path / "unfinished" / name).write_bytes(content)
    with pytest.raises(sw.InputError, match=r"of stochwind 0\.1\.0.*Finish it with 0\.1\.0, choose another folder"):
        sw.run_study(cigre(), [FARM], steps=300, paths=40, folder=tmp_path)
    assert {path.name: path.read_bytes() for path in (tmp_path / "unfinished").iterdir()} == files


def test_a_second_run_in_a_folder_is_refused_while_the_first_works(tmp_path, monkeypatch):
    run_batch, refusals = runner.run_batch, []

    def with_a_rival(*arguments):
        with ThreadPoolExecutor(1) as rival:
            refusals.append(rival.submit(sw.run_study, cigre(), [FARM], steps=9, seed=2, folder=tmp_path).exception())
        return run_batch(*arguments)

    right = sw.run_study(cigre(), [FARM], steps=9, seed=1)
    monkeypatch.setattr(runner, "run_batch", with_a_rival)
    assert sw.run_study(cigre(), [FARM], steps=9, seed=1, folder=tmp_path, threads=1).identical(right)
    assert "another run is at work" in str(refusals[0])
    assert [path.name for path in tmp_path.iterdir()] == ["results.nc"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="a limit on the size of files stands in for the full disk")
@pytest.mark.parametrize("short_by", [3_000, 200_000])
def test_a_full_disk_is_named_and_the_run_resumes(tmp_path, short_by):
    case = sw.load_case("karpathos")
    whole = case.run(paths=4, folder=tmp_path / "whole")
    room = (tmp_path / "whole" / "results.nc").stat().st_size - short_by
    script = (
        "import resource, sys; from stochwind.cli import main\n"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))\n"
        "sys.exit(main(['run', 'karpathos', '--paths', '4', '--quiet', '--out', sys.argv[1]]))"
    )
    ended = subprocess.run([sys.executable, "-c", script, tmp_path / "full"], capture_output=True, text=True)
    assert ended.returncode == 2 and "Traceback" not in ended.stderr, ended.stderr
    assert "no room for" in ended.stderr and "start the same run again" in ended.stderr
    with warnings.catch_warnings(action="ignore", category=sw.Notice):
        assert case.run(paths=4, folder=tmp_path / "full").identical(whole)


def test_a_density_that_is_a_function_has_the_fingerprint_of_its_values():
    def of(spread):
        law = sw.Distribution.from_pdf(lambda x: x * np.exp(-x * x / spread), support=(0, np.inf))
        study = sw.Study(cigre(), [replace(FARM, wind=sw.SDEWind(law, 0.05, height_m=80))], steps=4, seed=1)
        return study, fingerprint(study._plan.scenario)

    (_, first), (_, again), (_, other) = studies = of(60), of(60), of(61)
    assert first == again != other, studies


def test_none_serves_for_an_optional_list_and_a_case_takes_attrs():
    none = dict.fromkeys(("ratings", "load_shapes", "stochastic_loads", "batteries"))
    assert sw.run_study(cigre(), [FARM], steps=4, seed=1, **none).identical(
        sw.run_study(cigre(), [FARM], steps=4, seed=1)
    )
    assert sw.load_case("karpathos").run(paths=1, steps=4, attrs={"author": "me"}).author == "me"


@pytest.mark.slow
def test_a_damaged_cache_of_pandapower_is_rebuilt(tmp_path):
    script = "import numpy as n, stochwind.grid.runpp as r; print(r.auxiliary.get_values(n.ones(1), *[n.arange(1)]*2))"
    for _ in range(2):
        command = [sys.executable, "-c", script]
        ended = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True)
        assert ended.stdout.strip() == b"[1.]", ended.stderr
        (cached,) = tmp_path.rglob("*get_values*.nbc")
        os.truncate(cached, cached.stat().st_size // 2)
