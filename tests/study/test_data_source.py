import numpy as np
import pandapower as pp
from feeder import controlled_study
from pandapower.timeseries import OutputWriter, run_timeseries

import stochwind as sw


def test_it_drives_run_timeseries_and_survives_json():
    net, farms = controlled_study()
    expected = sw.run_study(net, farms, steps=12, seed=5, outputs=["bus_vm_pu"]).bus_vm_pu[0]
    sw.WindControl(net, sw.WindDataSource(farms, steps=12, seed=5))
    net = pp.from_json_string(pp.to_json(net))
    np.testing.assert_allclose(sw.load_flow(net).bus_vm_pu, expected, atol=1e-7)
    writer = OutputWriter(net, log_variables=[("res_bus", "vm_pu")])
    run_timeseries(net, range(12), verbose=False, numba=False)
    np.testing.assert_allclose(writer.output["res_bus.vm_pu"], expected, atol=1e-6)
