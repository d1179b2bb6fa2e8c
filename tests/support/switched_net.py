"""A small feeder with buses that switches join, and with names that would harm a careless page."""

import json

import numpy as np
import pandapower as pp
import pandas as pd
from small_study import WIND

import stochwind as sw

HOSTILE = '</script></svg><img src=x onerror="window.hacked=1">\'&$\\x{{7*7}}$' + "W" * 80
STEPS = 24 * 45
TIMES = pd.date_range("2030-01-01", periods=STEPS, freq="h")
# The load passes what the first line can carry on February's evenings, and at no other time.
PEAKS = (TIMES.month == 2) & (TIMES.hour == 18)
PROFILES = {("load", "p_mw"): pd.DataFrame({0: np.where(PEAKS, 9.0, 1.0)}, TIMES)}


def feeder():
    """Buses 0 to 9 in a row. Switches join 10 and 11 to bus 9, and one with an impedance joins 12."""
    net = pp.create_empty_network()
    for bus in range(13):
        name = HOSTILE if bus == 5 else f"station {bus}"
        pp.create_bus(net, 20, name, min_vm_pu=0.9, max_vm_pu=1.04)
        net.bus.loc[bus, "geo"] = json.dumps({"type": "Point", "coordinates": [100 * bus, 90 * (bus % 3)]})
    pp.create_ext_grid(net, 0)
    for bus in range(9):
        pp.create_line_from_parameters(net, bus, bus + 1, 2, 0.2, 0.12, 0, 0.22, name=HOSTILE if bus == 0 else None)
    for bus, z_ohm in ((10, 0), (11, 0), (12, 0.5)):
        pp.create_switch(net, 9, bus, "b", z_ohm=z_ohm)
    pp.create_load(net, 1, 1)
    pp.create_load(net, 12, 0.1)
    return net


def farm(**options):
    return sw.WindFarm(HOSTILE, 10, sw.Turbine.betz(112, 3.3), 2, WIND, **options)


def study(farms=None, paths=2, **options):
    return sw.run_study(
        feeder(), farms or [farm()], **{"steps": STEPS, "profiles": PROFILES, "seed": 1} | options, paths=paths
    )
