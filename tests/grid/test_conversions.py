"""MATPOWER and PSS/E cases, all synthetic, against load flows that are written out here from the formats' own rules."""

import warnings

import numpy as np
import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import stochwind as sw
from stochwind.grid.formats import reading


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(text, name="net.m", **options):
        (path := tmp_path_factory.mktemp("net") / name).write_text(text)
        with warnings.catch_warnings(action="ignore", category=sw.Notice):
            return sw.read_network(path, **options)

    return read


def voltages(net):
    pp.runpp(net, numba=False, lightsim2grid=False, tolerance_mva=1e-9)
    return (net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))).to_numpy()


def solve(branches, demand, buses):
    """Bus 0 is at 1.02 pu. A branch is (from, to, z, b, ratio at from, ratio at to), and `demand(v)` is in pu."""

    def errors(parts):
        v = np.r_[1.02, parts[: buses - 1] + 1j * parts[buses - 1 :]]
        out = demand(v).astype(complex)
        for one, other, z, b, first, second in branches:
            inner = v[one] / first, v[other] / second
            for bus, own, far in ((one, *inner), (other, *inner[::-1])):
                out[bus] += own * np.conj((own - far) / z + 0.5j * b * own)
        return np.r_[out[1:].real, out[1:].imag]

    parts = optimize.fsolve(errors, np.r_[np.ones(buses - 1), np.zeros(buses - 1)], xtol=1e-12)
    return np.r_[1.02, parts[: buses - 1] + 1j * parts[buses - 1 :]]


def matpower(branches, kv=(220, 220, 110), units="1 0 0 99 -99 1.02 100 1 200 0", more=""):
    kinds = (3, 1, 1)
    buses = ";".join(f"{n + 1} {kinds[n]} {20 * n} {6 * n} 0 {n} 1 1 0 {kv[n]} 1 1.1 0.9" for n in range(3))
    rows = ";".join(
        f"{a} {b} 0.01 0.08 {c} 70 80 90 {tap} {shift} {on} -360 360" for a, b, c, tap, shift, on in branches
    )
    return f"mpc.baseMVA = 100;\nmpc.bus = [{buses}];\nmpc.gen = [{units}];\nmpc.branch = [{rows}];\n{more}"


def matpower_demand(v):
    return np.arange(3) * (0.2 + 0.06j - 0.01j * np.abs(v) ** 2)


BRANCH = st.tuples(
    st.booleans(), st.sampled_from([0, 0.1, -0.02]), st.sampled_from([0, 1, 0.95, 1.06]), st.sampled_from([0, -4])
)
LINES = [(1, 2, 0.1, 0, 0, 1), (2, 3, 0, 0.97, 0, 1)]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.tuples(BRANCH, BRANCH, BRANCH), st.tuples(*[st.sampled_from([110, 220])] * 3), st.booleans())
def test_any_branches_give_matpowers_voltages(read, drawn, kv, is_ring):
    ends = [
        pair[::-1] if is_turned else pair for pair, (is_turned, *_) in zip([(1, 2), (2, 3), (1, 3)], drawn, strict=True)
    ]
    rows = [(*pair, *own[1:], int(on)) for pair, own, on in zip(ends, drawn, (1, 1, is_ring), strict=True)]
    own = [
        (a - 1, b - 1, 0.01 + 0.08j, c, (tap or 1) * np.exp(1j * np.radians(shift)), 1)
        for a, b, c, tap, shift, on in rows
        if on
    ]
    np.testing.assert_allclose(voltages(read(matpower(rows, kv))), solve(own, matpower_demand, 3), atol=1e-7)


def test_the_unit_that_runs_holds_the_voltage_and_costs_and_ratings_are_kept(read):
    units = (
        "1 0 0 9 -9 1 100 0 50 0; 1 0 0 99 -99 1.02 100 1 200 10; 3 5 0 9 -9 1 100 0 7 0; 3 5 0 99 -99 1.04 100 1 8 2"
    )
    costs = "mpc.gencost = [2 0 0 3 0 1 0; 2 0 0 3 0.5 20 7; 2 0 0 3 0 3 0; 2 0 0 2 40 0 0];"
    net = read(matpower(LINES, units=units, more=costs).replace("3 1 40", "3 2 40"))
    assert np.abs(voltages(net))[[0, 2]] == pytest.approx([1.02, 1.04])
    cost = net.poly_cost.set_index(["et", "element"])
    assert cost.loc[("ext_grid", 0), ["cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"]].tolist() == [0.5, 20, 7]
    (running,) = net.gen.index[net.gen.in_service]
    assert (cost.cp1_eur_per_mw["gen", running], net.gen.max_p_mw[running], net.ext_grid.min_p_mw[0]) == (40, 8, 10)
    assert (np.sqrt(3) * 220 * net.line.max_i_ka[0], net.trafo.sn_mva[0]) == pytest.approx((70, 70))


def test_statements_that_scale_columns_are_worked_out(read):
    scaling = """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, VA, BASE_KV] = idx_bus;
    [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
    ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
    return;
    mpc.bus(:, PD) = 0;"""
    in_ohms = matpower(LINES, more=scaling).replace("0.01 0.08", "4.84 38.72").replace("20 6", "2e4 6e3")
    np.testing.assert_allclose(voltages(read(in_ohms.replace("40 12", "4e4 12e3"))), voltages(read(matpower(LINES))))


@pytest.mark.parametrize(
    ("code", "load_mw"),
    [
        ("if 1, mpc.bus(:, 3) = 2 * mpc.bus(:, 3); end", 120),
        ("s = 2, mpc.bus(:, 3) = s * mpc.bus(:, 3);", 120),
        ("disp('100% more'); mpc.bus(:, 3) = 2 * mpc.bus(:, 3);", 120),
        ("base = mpc; base.bus(:, 3) = 0;", 60),
        ("for k = 1:3, mpc.bus(k, 3) = 0; end", None),
        ("[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);", None),
    ],
)
def test_code_is_followed_or_refused_and_never_passed_over(read, code, load_mw):
    if load_mw is None:
        with pytest.raises(sw.InputError, match="by code"):
            read(matpower(LINES, more=code))
    else:
        assert read(matpower(LINES, more=code)).load.p_mw.sum() == load_mw


def test_a_line_of_no_reactance(read):
    own = [(0, 1, 0.01, 0.1, 1, 1), (1, 2, 0.01, 0, 0.97, 1)]
    net = read(matpower(LINES).replace("0.01 0.08", "0.01 0"))
    np.testing.assert_allclose(voltages(net), solve(own, matpower_demand, 3), atol=1e-5)


def test_the_frequency_is_said_or_given(read, tmp_path):
    (tmp_path / "net.m").write_text(matpower(LINES))
    with pytest.warns(sw.Notice, match="50 Hz was taken; give f_hz="):
        usual = sw.read_network(tmp_path / "net.m")
    given_hz = sw.read_network(tmp_path / "net.m", f_hz=60)
    assert (usual.f_hz, given_hz.f_hz) == (50, 60)
    np.testing.assert_allclose(voltages(usual), voltages(given_hz))
    with pytest.raises(sw.InputError, match="is at 60 Hz"):
        read(pp.to_json(given_hz), "net.json", f_hz=50)


@pytest.mark.parametrize(
    ("table", "column", "message"),
    [("trafo", "tap_step_percent", "admittances differ .* at bus 2"), ("load", "q_mvar", "powers differ .* at bus 3")],
)
def test_a_wrong_conversion_is_refused_with_its_worst_buses(read, monkeypatch, table, column, message):
    build_net = reading.build_net

    def spoiled(*arguments):
        net, units = build_net(*arguments)
        net[table][column] *= 1.01
        return net, units

    monkeypatch.setattr(reading, "build_net", spoiled)
    with pytest.raises(sw.InputError, match=message):
        read(matpower(LINES))


def test_a_case_with_no_solution_is_refused(read):
    with pytest.raises(sw.InputError, match="load flow has no solution"):
        read(matpower(LINES).replace("40 12", "4e4 12e3"))


# The transformers of the PSS/E case, in per unit of the system: between 230 and 115 kV, and of three windings.
PAIR, PAIR_RATIOS, MAGNETISING = 0.004 + 0.1j, (1.04 * np.exp(1j * np.radians(3)), 0.98), 0.0005 - 0.002j
LEGS, LEG_RATIOS = np.array([0.002 + 0.09j, 0.001 - 0.005j, 0.003 + 0.15j]), (1.02, 0.99, 1.01)
KV = (230, 230, 115, 13.8)


def raw_demand(v):
    size = np.abs(v)
    load = 0.3 + 0.1j + (0.1 + 0.04j) * size[2] + (0.08 + 0.05j) * size[2] ** 2
    shunts = np.conj(MAGNETISING) * size[1] ** 2, (0.01 - 0.05j) * size[2] ** 2, -0.03j * size[3] ** 2
    return np.array([0, shunts[0], load + shunts[1], 0.1 + 0.02j + shunts[2], 0])


RAW_BRANCHES = [
    (0, 1, 0.01 + 0.08j, 0.1, 1, 1),
    (1, 2, PAIR, 0, *PAIR_RATIOS),
    *((bus, 4, leg, 0, ratio, 1) for bus, leg, ratio in zip((1, 2, 3), LEGS, LEG_RATIOS, strict=True)),
]
RAW_VOLTAGES = solve(RAW_BRANCHES, raw_demand, 5)[:4]


def raw(version=33, cw=1, cz=1, cm=1, stored=RAW_VOLTAGES):
    def impedance(z, mva=60):
        own = z * mva / 100
        first, second = [(z.real, z.imag), (own.real, own.imag), (own.real * mva * 1e6, abs(own))][cz - 1]
        return f"{first},{second},{mva}"

    def winding(ratio, bus, is_last=False):
        nominal_kv = KV[bus] * (1.1 if cw == 3 else 1)
        size = abs(ratio) * [1, KV[bus], 1 / 1.1][cw - 1]
        return f"{size},{nominal_kv}" + ("" if is_last else f",{np.angle(ratio, deg=True)},75,85,95")

    own = MAGNETISING * (1.1 if cw == 3 else 1) ** 2
    magnetising = f"{MAGNETISING.real},{MAGNETISING.imag}" if cm == 1 else f"{own.real * 1e8},{abs(own) * 100 / 60}"
    polars = [f"{abs(v):.6f},{np.angle(v, deg=True):.5f}" for v in stored]
    is_new = version >= 34
    ratings = "'East, 1',120,130,140" + ",0" * 9 if is_new else "120,130,140"
    sections = [
        [f"{10 * n + 10},'BUS/{n}',{KV[n]},{1 + 2 * (n == 0)},1,1,1,{polar}" for n, polar in enumerate(polars)],
        ["30,'1',1,1,1,30,10,10,4,8,-5", "30,'2',0,1,1,500,0", "40,'1',1,1,1,10,2 / a comment"],
        ["30,'1',1,1,5"],
        ["10,'1',0,0,99,-99,1.02"],
        [f"10,20,'1',0.01,0.08,0.1,{ratings},0,0,0,0,1", f"10,20,'2',0.01,0.08,0.1,{ratings},0,0,0,0,0"],
        *[[]] * is_new,
        [
            f"20,30,0,'1',{cw},{cz},{cm},{magnetising},2,'PAIR',1", impedance(PAIR),
            winding(PAIR_RATIOS[0], 1), winding(PAIR_RATIOS[1], 2, is_last=True),
            f"20,30,40,'1',{cw},{cz},1,0,0,2,'STAR',1", ",".join(map(impedance, LEGS + np.roll(LEGS, -1))),
            *(winding(ratio, bus) for ratio, bus in zip(LEG_RATIOS, (1, 2, 3), strict=True)),
        ],
        *[[]] * 10,
        ["40,'1',1,0,1,1.05,0.95,0,0,100,'',3" if version == 35 else "40,1,0,1,1.05,0.95,0,100,'',3"],
    ]  # fmt: skip
    head = [f"0, 100.0, {version}, 0, 0, 60.0 / synthetic", "", "", *["0 / END OF SYSTEM-WIDE DATA"] * (version == 35)]
    return "\n".join([*head, *(line for section in sections for line in (*section, "0 / END")), "Q"])


@pytest.mark.parametrize(("version", "cw", "cz", "cm"), [(32, 1, 1, 1), (33, 2, 2, 2), (34, 3, 3, 2), (35, 2, 3, 1)])
def test_psse_in_each_version_and_code_of_units(read, version, cw, cz, cm):
    net = read(raw(version, cw, cz, cm), "net.raw")
    np.testing.assert_allclose(voltages(net), RAW_VOLTAGES, atol=1e-7)
    assert net.f_hz == 60 and net.bus.name[20] == "BUS/1" and net.conversion["stored_pu"] < 1e-6
    assert (np.sqrt(3) * 230 * net.line.max_i_ka[0], net.trafo.sn_mva[0]) == pytest.approx((120, 75))


def test_the_slack_supplies_a_zip_load_at_its_own_bus(read):
    nets = [read(raw().replace("30,'2',0,1,1,500,0", f"10,'2',{on},1,1,0,0,0,0,100"), "net.raw") for on in (0, 1)]
    for net in nets:
        voltages(net)
    assert nets[1].res_ext_grid.p_mw[0] - nets[0].res_ext_grid.p_mw[0] == pytest.approx(100 * 1.02**2)


def test_stored_voltages_that_are_no_solution_are_named(tmp_path):
    (path := tmp_path / "net.raw").write_text(raw(stored=RAW_VOLTAGES * [1, 1, 1, 1.02]))
    with pytest.warns(sw.Notice) as notices:
        assert sw.read_network(path).conversion["stored_pu"] is None
    assert any("no solution" in str(notice.message) and "bus 40 (BUS/3)" in str(notice.message) for notice in notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw().replace(", 33,", ", 30,"), "version 30"),
        (raw().replace("30,10,10", "3O,10,10"), "line 9"),
        (raw().replace("10,20,'1'", "10,21,'1'"), "10-21 1 is at a bus that the file does not define"),
    ],
    ids=["version", "text", "bus"],
)
def test_a_bad_psse_case_is_named(read, text, message):
    with pytest.raises(sw.InputError, match=message):
        read(text, "net.raw")


def test_the_check_stays_with_the_net_and_shows_in_a_cases_report(read, tmp_path):
    (tmp_path / "net.raw").write_text(raw())
    (tmp_path / "case.toml").write_text(
        'network = {file = "net.raw", f_hz = 60, tolerance_pu = 0.001}\nstudy = {steps = 24, paths = 1, seed = 1}\n'
        'wind.w = {distribution = "weibull", shape = 2, scale = 8, decay_per_h = 0.1, height_m = 100}\n'
        "turbine.t = {rotor_diameter_m = 82, rated_mw = 2}\n"
        'farm = [{name = "f", bus = 20, turbine = "t", wind = "w", count = 2}]\n'
    )
    with warnings.catch_warnings(action="ignore", category=sw.Notice):
        case = sw.load_case(tmp_path / "case.toml")
        sw.write_study_report(result := case.run(), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "converted from the PSS/E file net.raw" in page and "of the solution in the file" in page
    assert result.assumptions.count("keep their stored steps") == 1
    assert read(pp.to_json(case.net), "net.json").conversion == case.net.conversion
