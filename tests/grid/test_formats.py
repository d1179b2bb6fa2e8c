"""All networks written here are synthetic: 20 MW and 5 Mvar at the end of a line of 2 + 10j ohms."""

import io
import pickle
import zipfile

import numpy as np
import pandapower as pp
import pytest
from scipy.io import savemat

import stochwind as sw
from stochwind.grid.formats import matpower
from stochwind.io.parsing import container

KV = 220
MATPOWER = f"""function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;  % mpc.bus = [];
mpc.bus = [
\t1 3 0 0 0 0 1 1 0 {KV} 1 1.1 0.9;  % the slack
\t7, 1, 20, 5, 0, 0, 1, 1, 0, ...
{KV}, 1, 1.1, 0.9
];
mpc.gen = [1 0 0 Inf -Inf 1 100 1 200 0];
mpc.branch = [1 7 {200 / KV**2} {1000 / KV**2} 0 100 100 100 0 0 1 -360 360];
mpc.bus_name = {{'a'; 'b'}};
"""
UCTE = f"""##C 2007.05.01
##N
##ZDE
DSLACK21 {"Süd":12} 0 3 220.00{"".join(f" {n:7.1f}" for n in (0, 0, 0, 0, 999, -999, 999, -999))}
DLOAD_21 {"":12} 0 0       {"".join(f" {n:7.1f}" for n in (20, 5, 0, 0))}
##L
DSLACK21 DLOAD_21 1 0 2.0000 10.000 0.000000   1000
"""


def cgmes():
    def element(kind, name, verb="ID", **fields):
        inner = "".join(
            f'<cim:{key} rdf:resource="{value}"/>' if "#" in str(value) else f"<cim:{key}>{value}</cim:{key}>"
            for key, value in ((key.replace("_", ".", 1), value) for key, value in fields.items())
        )
        return f'<cim:{kind} rdf:{verb}="{"#" * (verb == "about")}{name}">{inner}</cim:{kind}>'

    def profile(name, *elements):
        return (
            '<?xml version="1.0"?><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
            'xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#" '
            'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#"><md:FullModel rdf:about="urn:uuid:1">'
            f"<md:Model.profile>http://entsoe.eu/CIM/{name}/3/1</md:Model.profile></md:FullModel>"
            f"{''.join(elements)}</rdf:RDF>"
        )

    ends = {"t1": ("line", 1, "a"), "t2": ("line", 2, "b"), "t3": ("load", 1, "b"), "t4": ("grid", 1, "a")}
    line = {f"ACLineSegment_{key}": value for key, value in {"r": 2, "x": 10, "bch": 0, "gch": 0}.items()}
    place = {"TopologicalNode_BaseVoltage": "#kv", "TopologicalNode_ConnectivityNodeContainer": "#level"}
    return {
        "EQ.xml": profile(
            "EquipmentCore",
            element("BaseVoltage", "kv", BaseVoltage_nominalVoltage=KV),
            element("Substation", "yard", IdentifiedObject_name="yard"),
            element("VoltageLevel", "level", VoltageLevel_BaseVoltage="#kv", VoltageLevel_Substation="#yard"),
            element("ACLineSegment", "line", Conductor_length=1, ConductingEquipment_BaseVoltage="#kv", **line),
            element("EnergyConsumer", "load", IdentifiedObject_name="load"),
            element("ExternalNetworkInjection", "grid", RegulatingCondEq_RegulatingControl="#control"),
            element(
                "RegulatingControl",
                "control",
                RegulatingControl_Terminal="#t4",
                RegulatingControl_mode="x#RegulatingControlModeKind.voltage",
            ),
            *(
                element("Terminal", name, Terminal_ConductingEquipment=f"#{owner}", ACDCTerminal_sequenceNumber=number)
                for name, (owner, number, _) in ends.items()
            ),
        ),
        "TP.xml": profile(
            "Topology",
            *(element("TopologicalNode", name, IdentifiedObject_name=name, **place) for name in "ab"),
            *(element("Terminal", name, "about", Terminal_TopologicalNode=f"#{end[2]}") for name, end in ends.items()),
        ),
        "SSH.xml": profile(
            "SteadyStateHypothesis",
            element("EnergyConsumer", "load", "about", EnergyConsumer_p=20, EnergyConsumer_q=5),
            element(
                "ExternalNetworkInjection",
                "grid",
                "about",
                ExternalNetworkInjection_referencePriority=1,
                RegulatingCondEq_controlEnabled="true",
            ),
            element(
                "RegulatingControl",
                "control",
                "about",
                RegulatingControl_targetValue=KV,
                RegulatingControl_enabled="true",
            ),
            *(element("Terminal", name, "about", ACDCTerminal_connected="true") for name in ends),
        ),
    }


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def mat(**more):
    savemat(content := io.BytesIO(), {"mpc": matpower.tables_of_script(MATPOWER) | more}, do_compression=True)
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, name="net.dat"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return sw.read_network(tmp_path / name)

    return read


def assert_right(net):
    voltage = KV
    for _ in range(20):
        voltage = KV - (2 + 10j) * np.conj((20 + 5j) / voltage)
    pp.runpp(net, numba=False, lightsim2grid=False)
    assert sorted(net.res_bus.vm_pu) == pytest.approx([abs(voltage) / KV, 1], abs=1e-7) and len(net.ext_grid) == 1


@pytest.mark.parametrize(
    "content",
    [
        MATPOWER,
        MATPOWER.replace("\n", "\r\n").encode("utf-16"),
        mat(),
        UCTE,
        zipped({name + ".zip": zipped({name: text}) for name, text in cgmes().items()}),
    ],
    ids=["m", "m in UTF-16", "mat", "UCTE", "CGMES"],
)
def test_each_format_gives_the_right_voltage(read, content):
    assert_right(read(content))


def test_pandapowers_own_formats(read, tmp_path):
    net = read(MATPOWER)
    assert net.bus.name.to_dict() == {0: "1", 6: "7"}
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    assert_right(sw.read_network(tmp_path / "net.xlsx"))
    assert_right(read(pp.to_json(net)))


def test_a_case_without_base_voltages(read):
    with pytest.warns(sw.Notice, match="no base voltage"):
        assert_right(read(MATPOWER.replace(str(KV), "0")))


def test_a_case_file_with_a_converted_network_and_a_turbine_file(tmp_path):
    for name, text in (cgmes() | {"curve.csv": "speed,kW\n3,0\n13,2000\n25,2000\n"}).items():
        (tmp_path / name).write_text(text)
    (tmp_path / "case.toml").write_text(
        'network.file = ["EQ.xml", "TP.xml", "SSH.xml"]\n'
        'wind.w = {distribution = "weibull", shape = 2, scale = 8, decay_per_h = 0.1, height_m = 90}\n'
        'turbine.t = {file = "curve.csv", hub_height_m = 90}\n'
        'farm = [{name = "f", bus = 1, turbine = "t", wind = "w", count = 2}]\n'
    )
    case = sw.load_case(tmp_path / "case.toml")
    assert len(case.net.bus) == 2 and case.farms[0].turbine.rated_mw == 2


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (pickle.dumps({}), "net.p", "pickle, which could run any code.*pandapower.to_json"),
        (MATPOWER + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", "net.m", "by code.*savecase"),
        (MATPOWER.replace("20, 5", "40/2, 5"), "net.m", "bus is not plain numbers"),
        (MATPOWER.replace("[1 7", "[1 8"), "net.m", "not a MATPOWER case that pandapower can convert"),
        (cgmes()["EQ.xml"].replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "EQ.xml", "entities"),
        ("0, 100.0, 33, 0, 0, 60.0", "net.raw", "PSS/E"),
        ("time,speed", "net.csv", "MATPOWER, CGMES and UCTE are read"),
    ],
    ids=lambda _: "",
)
def test_refusals_name_the_cause(read, content, name, message):
    with pytest.raises(sw.InputError, match=f"{name}: .*{message}"):
        read(content, name)


def test_limits_hold_once_unpacked(read, monkeypatch):
    monkeypatch.setattr(container, "_LIMIT", 10_000)
    monkeypatch.setattr(matpower, "LIMIT_MB", 1)
    for content in (zipped({"a.zip": zipped({"EQ.xml": " " * 20_000})}), mat(padding=np.zeros(200_000))):
        with pytest.raises(sw.InputError, match="unpacks to more than the limit"):
            read(content)
