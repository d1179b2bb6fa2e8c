import numpy as np
import pandapower as pp
from feeder import controlled_study

import stochwind as sw


def test_any_moment_can_be_rebuilt():
    net, farms = controlled_study()
    study = sw.Study(
        net,
        farms,
        steps=3000,
        seed=2,
        outputs=["bus_vm_pu", "trafo_tap_pos"],
        stochastic_loads=sw.StochasticLoads(0.3, correlation=0.9),
    )
    result = study.run(3)
    assert len(np.unique(result.trafo_tap_pos.sel(trafo=142))) > 1
    for path, step in ((2, 2999), (result.event_path, result.event_step), (1, 0)):
        moment = study.snapshot(path, result.time[step])
        pp.runpp(moment, numba=False)
        np.testing.assert_allclose(moment.res_bus.vm_pu, result.bus_vm_pu[path, step], atol=1e-6)
