"""Taps, shunts, inverters and set points in the fast load flow, against a runpp loop. A Notice is an error."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ContinuousTapControl, DERController, DiscreteShuntController, DiscreteTapControl
from pandapower.control.controller.DERController import PQVAreas, QModels
from reference import assert_equals_runpp, network, runpp_loop, wobble
from small_grids import TURBINE, WIND, substation

import stochwind as sw
from stochwind.grid.inputs import Input
from stochwind.grid.outputs import check_outputs, result_array
from stochwind.grid.solver import make_solver

OUTPUTS = ["bus_vm_pu", "line_loading_percent", "trafo_loading_percent", "ext_grid_q_mvar", "losses_mw", "bus_q_mvar"]
VOLT_VAR = QModels.QModelQVCurve({"vm_points_pu": [0.9, 0.99, 1.0, 1.1], "q_points_pu": [0.3, 0, 0, -0.3]})


def gusts(steps=6, sgens=(0,)):
    power = np.random.default_rng(2).uniform(0, 7, (steps, len(sgens)))
    return {("sgen", "p_mw"): pd.DataFrame(power, columns=sgens)}


def loaded(values):
    return {("load", "q_mvar"): pd.DataFrame({0: np.array(values, dtype=float)})}


@pytest.mark.parametrize(
    ("trafo", "control"),
    [
        ({}, {}),
        ({"tap_side": "lv", "tap_step_degree": 20.0}, {"tol": 1e-4}),
        ({"tap_min": -1, "tap_max": 1}, {}),
        ({"tap_min": -1, "tap_max": 1}, {"check_tap_bounds": False}),
    ],
)
def test_continuous_tap(trafo, control):
    net = substation()
    net.trafo = net.trafo.assign(**trafo)
    ContinuousTapControl(net, 0, 1.01, **control)
    flows = assert_equals_runpp(net, loaded([0, 0.1, 7, -4, -4.1]), [*OUTPUTS, "trafo_tap_pos"], run_control=True)
    assert flows.converged.all() and np.ptp(flows.trafo_tap_pos.values) > 1


def test_the_taps_of_one_controller_move_together():
    net = substation()
    pp.create_transformer(net, 0, bus := pp.create_bus(net, 20), "25 MVA 110/20 kV")
    load = pp.create_load(net, bus, 1)
    ContinuousTapControl(net, [0, 1], 1.01, tol=3e-3)
    profiles = {("load", "q_mvar"): pd.DataFrame({0: [0.0, 4, 4.1], load: [0, 0.2, 0.4]})}
    taps = assert_equals_runpp(net, profiles, [*OUTPUTS, "trafo_tap_pos"], run_control=True).trafo_tap_pos[:, 1]
    assert taps[0] != taps[1] == taps[2]


@pytest.mark.parametrize(
    ("q_mvar", "control"),
    [(-0.4, {}), (0.4, {"increment": 2, "tol": 0.012}), (-0.4, {"reset_at_init": True, "bus_index": 3})],
)
def test_switched_shunt(q_mvar, control):
    net = substation()
    pp.create_shunt(net, 2, q_mvar, 0.01, vn_kv=21, step=1, max_step=5)
    DiscreteShuntController(net, 0, 1.0, **{"tol": 0.005, **control})
    outputs = [*OUTPUTS, "shunt_step", "shunt_q_mvar"]
    flows = assert_equals_runpp(net, loaded([2, 6, 2, -4, 1.5, 1.5]), outputs, run_control=True)
    assert flows.converged.all() and np.ptp(flows.shunt_step.values) == 5


def test_a_shunt_that_hunts_spoils_only_its_own_step():
    net = substation()
    pp.create_shunt(net, 2, -2, step=0, max_step=3)
    DiscreteShuntController(net, 0, 1.0, tol=1e-5)
    flows = assert_equals_runpp(net, loaded([3, -3, 12]), ["bus_vm_pu", "shunt_step"], run_control=True)
    assert flows.converged.values.tolist() == [False, True, True]


@pytest.mark.parametrize(
    "model",
    [
        VOLT_VAR,
        QModels.QModelCosphiPCurve({"p_points_pu": [0, 0.3, 1], "cosphi_points": [0.95, 1, -0.9]}),
        QModels.QModelCosphiVCurve({"vm_points_pu": [0.9, 1.1], "cosphi_points": [0.97, -0.97]}),
        *(
            pytest.param(model, marks=pytest.mark.slow)
            for model in (QModels.QModelCosphiP(-0.95), QModels.QModelCosphiPQ(0.9), QModels.QModelConstQ([0.1, -0.2]))
        ),
    ],
    ids=lambda model: type(model).__name__,
)
def test_inverters_follow_their_model_and_their_profile(model):
    net = substation()
    pp.create_sgen(net, 2, 3, sn_mva=4, scaling=0.8)
    DERController(net, [0, 1], q_model=model)
    profiles = gusts(3) | {("sgen", "scaling"): pd.DataFrame({0: [1, 0.7, 1.1]})}
    flows = sw.load_flow(net, profiles, outputs := ["bus_vm_pu", "sgen_p_mw", "sgen_q_mvar", "bus_q_mvar"])
    # pandapower stops within 2e-5 of each Q, on the side from which it came.
    expected = runpp_loop(net, profiles, outputs, run_control=True)
    for name in outputs:
        np.testing.assert_allclose(flows[name], expected[name], atol=2e-6 if name == "bus_vm_pu" else 2e-4)
    assert abs(flows.sgen_q_mvar).max() > 0.3


def with_all_controllers():
    net = substation()
    pp.create_shunt(net, 2, -0.3, step=0, max_step=4)
    DiscreteTapControl(net, 0, 0.995, 1.015)
    DiscreteShuntController(net, 0, 1.01, tol=0.01)
    DERController(net, [0], q_model=VOLT_VAR)
    return net


def test_controllers_together_take_pandapowers_own_way():
    outputs = [*OUTPUTS, "trafo_tap_pos", "shunt_step", "sgen_q_mvar"]
    flows = assert_equals_runpp(with_all_controllers(), gusts(4) | loaded([0, 5, -3, 1]), outputs, run_control=True)
    assert all(np.ptp(flows[name].values) > 0.5 for name in outputs[-3:])


def test_neither_threads_nor_earlier_steps_change_a_bit_of_what_inverters_do():
    net = substation()
    DERController(net, [0], q_model=VOLT_VAR)
    profiles, outputs = gusts(2100), ["bus_vm_pu", "sgen_q_mvar"]
    profiles["sgen", "p_mw"].iloc[[5, 1500]] = [[np.nan], [1e4]]
    flows = sw.load_flow(net, profiles, outputs, threads=1)
    assert flows.identical(sw.load_flow(net, profiles, outputs, threads=3))
    assert np.flatnonzero(~flows.converged).tolist() == [5, 1500]


def test_a_fresh_solver_has_all_the_state_and_chunks_change_no_bit():
    net, inputs = with_all_controllers(), [Input("load", "q_mvar", pd.Index([0]))]
    outputs, values = check_outputs(net, ["bus_vm_pu", "shunt_step"]), 5 * np.sin(np.arange(60.0) / 3)[None]
    solver, whole, parts = make_solver(net, inputs, outputs, {}, values), *(result_array(outputs, 60) for _ in "ab")
    solver.fresh().solve(values, pd.RangeIndex(60), whole)
    for first, last in ((0, 7), (7, 8), (8, 41), (41, 60)):
        solver.fresh().solve(-values, pd.RangeIndex(60), result_array(outputs, 60))
        solver = solver.fresh()
        assert solver.solve(values[:, first:last], pd.RangeIndex(first, last), parts, first).all()
    np.testing.assert_array_equal(parts[:, :60], whole[:, :60])


def test_a_snapshot_has_the_controllers_state():
    net = with_all_controllers()
    net.sgen["scaling"] = 0.9
    study = sw.Study(
        net, [sw.WindFarm("hill", 3, TURBINE, 2, WIND)], steps=200, seed=1, outputs=["bus_vm_pu", "shunt_step"]
    )
    result = study.run(1)
    for step in (result.shunt_step.values.argmin(), result.shunt_step.values.argmax()):
        np.testing.assert_allclose(study.snapshot(0, int(step)).res_bus.vm_pu, result.bus_vm_pu[0, step], atol=1e-7)
    assert np.ptp(result.shunt_step.values) > 0


@pytest.mark.parametrize(
    ("add", "reason"),
    [
        (lambda net: DERController(net, [0], q_model=VOLT_VAR, pqv_area=PQVAreas.PQAreaSTATCOM(-0.2, 0.2)), "pqv_area"),
        (lambda net: DERController(net, [0], q_model=VOLT_VAR, saturate_sn_mva=5.0), "saturate_sn_mva"),
        (lambda net: DERController(net, [0], q_model=type("Own", (QModels.QModelConstQ,), {})(0.0)), "q_model Own"),
        (lambda net: DERController(net, [pp.create_sgen(net, 2, -1, sn_mva=2)], q_model=VOLT_VAR), "negative p_mw"),
        (lambda net: [ContinuousTapControl(net, 0, 1.0, level=level) for level in (0, 1)], "different levels"),
        (lambda net: [ContinuousTapControl(net, 0, 1.0, tol=tol) for tol in (0.1, 0.01)], "several controllers"),
    ],
)
def test_other_variants_go_to_pandapower_with_the_reason(add, reason):
    add(net := substation())
    with pytest.warns(sw.Notice, match=reason):
        assert not make_solver(net, [], check_outputs(net, ["bus_vm_pu"]), {}, np.empty((0, 1))).fast


@pytest.mark.parametrize("options", [{}, {"enforce_q_lims": True}, {"distributed_slack": True}])
def test_profiles_of_set_points_taps_and_shunts(options):
    net, rng = network("case14"), np.random.default_rng(1)
    net.gen["slack_weight"] = 1.0
    pp.create_shunt(net, 0, 3), pp.create_shunt(net, 1, -4, 0.2)
    profiles = {(table, "vm_pu"): wobble(net[table], "vm_pu", 4, rng, 0.02) for table in ("ext_grid", "gen")}
    profiles["trafo", "tap_pos"] = pd.DataFrame(rng.integers(-3, 4, (4, 3)))
    profiles["shunt", "step"] = pd.DataFrame(rng.integers(0, 4, (4, 3)))
    assert assert_equals_runpp(net, profiles, **options).converged.all()


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        ("trafo", {"tap_changer_type": "Ideal", "tap_step_degree": 2.0, "tap_step_percent": np.nan}),
        ("trafo", {"tap_changer_type": "Ideal", "tap_step_degree": np.nan, "tap_side": "lv"}),
        ("trafo", {"tap_changer_type": "Symmetrical", "tap_step_degree": 90.0}),
        ("trafo", {"tap_changer_type": None}),
        ("trafo3w", {}),
        ("trafo3w", {"tap_side": "mv", "tap_step_degree": 30.0}),
        ("trafo3w", {"tap_side": "lv", "tap_step_degree": 0.0, "tap_at_star_point": True}),
        ("trafo3w", {"tap_side": "hv", "tap_step_degree": 10.0, "tap_at_star_point": True}),
    ],
)
def test_each_kind_of_tap_changer(table, changes):
    net = substation()
    mv, lv = pp.create_buses(net, 2, [20, 10])
    pp.create_transformer3w(net, 0, mv, lv, "63/25/38 MVA 110/20/10 kV")
    pp.create_loads(net, [mv, lv], 8, 2)
    net[table] = net[table].assign(**changes)
    assert_equals_runpp(net, {(table, "tap_pos"): pd.DataFrame({0: [-12, 0.5, 9]})})


def test_set_points_at_one_bus_must_agree():
    net = network("case14")
    twin = pp.create_gen(net, net.gen.bus[0], 5, net.gen.vm_pu[0], min_q_mvar=-9, max_q_mvar=9)
    frame = pd.DataFrame({0: [1.02, 1.05], twin: [1.02, 1.05]})
    assert_equals_runpp(net, {("gen", "vm_pu"): frame})
    frame = pd.concat([frame] * 20, ignore_index=True)
    frame.iloc[7, 1] = 1.03
    with pytest.raises(sw.InputError, match="different set"):
        sw.load_flow(net, {("gen", "vm_pu"): frame})
