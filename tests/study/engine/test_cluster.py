import os
import signal
import threading
import time

from feeder import FARM, cigre

import stochwind as sw


def test_dask_gives_the_same_though_a_worker_is_killed():
    from distributed import Client, LocalCluster

    def run(**options):
        return sw.run_study(cigre(), [FARM], steps=20_000, paths=320, seed=1, **options)

    def kill_a_busy_worker():
        while len(client.get_task_stream()) < 3:
            time.sleep(0.02)
        os.kill(victim, signal.SIGTERM)
        killed.append(any(client.processing().values()))

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim, killed = min(client.run(os.getpid).values()), []
        client.get_task_stream()
        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        killer.start()
        result = run(client=client)
        killer.join(10)
    assert killed == [True] and result.identical(run())
