import json
import subprocess
import sys

import pytest
from feeder import FARM, cigre

import stochwind as sw
from stochwind.study.engine import runner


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
