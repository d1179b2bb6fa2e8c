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


def test_a_killed_run_resumes(tmp_path):
    script = (
        "import os, sys, stochwind as sw; from stochwind.study.engine.checkpoint import InFolder; save = "
        "InFolder.save\n"
        "def dying(self, ledger): save(self, ledger, now=True) if ledger.paths < 32 else os._exit(9)\n"
        "InFolder.save = dying; sw.load_case('karpathos').run(paths=48, threads=1, folder=sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    case = sw.load_case("karpathos")
    with pytest.warns(sw.Notice, match="resuming after path 16"), case.run(paths=48, folder=tmp_path) as resumed:
        assert resumed.identical(case.run(paths=48))
