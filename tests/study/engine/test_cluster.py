import os
from contextlib import suppress

import pytest
from distributed import Client, WorkerPlugin
from feeder import FARM, cigre

import stochwind as sw

LOCAL = {"n_workers": 2, "threads_per_worker": 1, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}


def run(**options):
    return sw.run_study(cigre(), [FARM], steps=300, paths=96, seed=1, outputs=["bus_vm_pu"], **options)


def test_dask_gives_the_same():
    with Client(processes=False, set_as_default=False, **LOCAL) as client:
        assert run(client=client).identical(run())


@pytest.mark.slow
def test_dask_gives_the_same_though_a_worker_is_killed(tmp_path):
    class DiesOnce(WorkerPlugin):
        """Ends the first worker to begin a third task, so that work is lost however fast the machine is."""

        begun = 0

        def transition(self, key, start, finish, **_):
            self.begun += finish == "executing"
            if self.begun == 3:
                with suppress(FileExistsError):
                    (tmp_path / "died").mkdir()
                    os._exit(9)

    expected = run()  # first, so that the workers find the kernels compiled
    with Client(set_as_default=False, **LOCAL) as client:
        client.register_plugin(DiesOnce())
        result = run(client=client)
    assert (tmp_path / "died").exists() and result.identical(expected)


@pytest.mark.slow
def test_dask_gives_the_same_hosting_capacity_and_options():
    shared = {"steps": 300, "seed": 1, "load_shapes": sw.LoadShape(daily=[0.6, 1.0])}
    flexible = {"curtailment": "lifo", "contingencies": {"line": [7]}, "ratings": sw.SeasonalRating([1.1, 1, 0.9, 1])}
    studies = {"firm": sw.Study(cigre(), [FARM], **shared), "cut": sw.Study(cigre(), [FARM], **shared, **flexible)}
    with Client(processes=False, set_as_default=False, **LOCAL) as client:
        table = sw.hosting_capacity(cigre(), FARM, [5, 11], paths=2, client=client, **shared)
        result = sw.compare_studies(studies, 4, client=client)
    assert table.equals(sw.hosting_capacity(cigre(), FARM, [5, 11], paths=2, **shared))
    assert result.identical(sw.compare_studies(studies, 4))
