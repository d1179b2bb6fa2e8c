"""All networks written here are synthetic: 20 MW and 5 Mvar at the end of a line of 2 + 10j ohms."""

import io
import pickle
import zipfile

import numpy as np
import pandapower as pp
import pytest
from scipy.io import savemat

import stochwind as sw
from stochwind.grid.formats import matlab, matpower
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
    savemat(content := io.BytesIO(), {"mpc": matlab.tables_of_script(MATPOWER) | more}, do_compression=True)
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, name="net.dat"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return sw.read_network(tmp_path / name, f_hz=50)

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


def in_version_3(files):
    header = {"EquipmentCore": "CoreEquipment-EU", "Topology": "Topology-EU", "Hypothesis": "Hypothesis-EU"}
    for name, text in files.items():
        text = text.replace("2013/CIM-schema-cim16", "CIM100").replace("entsoe.eu/CIM", "iec.ch/TC57/ns/CIM")
        for old, new in header.items():
            text = text.replace(f"{old}/3/1", f"{new}/3.0")
        yield name, text


def with_a_load_that_is_out(files):
    def added(name, more):
        return {name: files[name].replace("</rdf:RDF>", f"{more}</rdf:RDF>")}

    return (
        added("EQ.xml", '<cim:EnergyConsumer rdf:ID="out"><cim:IdentifiedObject.name>out</cim:IdentifiedObject.name>'
              '</cim:EnergyConsumer><cim:Terminal rdf:ID="t5"><cim:Terminal.ConductingEquipment rdf:resource="#out"/>'
              "</cim:Terminal>")
        | added("TP.xml", '<cim:Terminal rdf:about="#t5"><cim:Terminal.TopologicalNode rdf:resource="#b"/>'
                "</cim:Terminal>")
        | added("SSH.xml", '<cim:EnergyConsumer rdf:about="#out"><cim:EnergyConsumer.p>50</cim:EnergyConsumer.p>'
                "<cim:EnergyConsumer.q>0</cim:EnergyConsumer.q><cim:Equipment.inService>false</cim:Equipment.inService>"
                '</cim:EnergyConsumer><cim:Terminal rdf:about="#t5"><cim:ACDCTerminal.connected>true'
                "</cim:ACDCTerminal.connected></cim:Terminal>")
    )  # fmt: skip


def test_cgmes_3_with_equipment_out_of_service(read):
    net = read(zipped(dict(in_version_3(with_a_load_that_is_out(cgmes())))))
    assert len(net.load) == 2
    assert_right(net)


def test_a_cgmes_line_between_unequal_base_voltages_transforms_nothing(read):
    files = cgmes()
    other = '<cim:BaseVoltage rdf:ID="kv2"><cim:BaseVoltage.nominalVoltage>225</cim:BaseVoltage.nominalVoltage>'
    files["EQ.xml"] = files["EQ.xml"].replace("</rdf:RDF>", f"{other}</cim:BaseVoltage></rdf:RDF>")
    files["TP.xml"] = '"#kv2"'.join(files["TP.xml"].rsplit('"#kv"', 1))
    with pytest.warns(sw.Notice, match="transformers of 1:1"):
        net = read(zipped(files))
    pp.runpp(net, numba=False)
    assert sorted(net.res_bus.vm_pu * net.bus.vn_kv) == pytest.approx([219.5881, 220], abs=1e-3)


def test_cgmes_is_checked_against_its_state_variables(read, tmp_path):
    def with_state(kv):
        state = (
            f'<cim:SvVoltage rdf:ID="v"><cim:SvVoltage.v>{kv}</cim:SvVoltage.v><cim:SvVoltage.angle>-0.2'
            '</cim:SvVoltage.angle><cim:SvVoltage.TopologicalNode rdf:resource="#b"/></cim:SvVoltage></rdf:RDF>'
        )
        head = cgmes()["TP.xml"].partition("<cim:")[0].replace("Topology", "StateVariables")
        return zipped(cgmes() | {"SV.xml": head + state})

    assert read(with_state(219.588)).conversion["stored_pu"] < 1e-5
    with pytest.raises(sw.InputError, match=r"own solution, in pu by 0.0209 at bus 1 \(b\).*tolerance_pu="):
        read(with_state(215))
    assert sw.read_network(tmp_path / "net.dat", tolerance_pu=0.03).conversion["stored_pu"] > 0.02


def test_ucte_without_a_slack_takes_its_largest_machine(read):
    with pytest.warns(sw.Notice, match="no node is of type 3"):
        net = read(UCTE.replace(" 0 3 220", " 0 2 220"))
    assert net.gen.slack.tolist() == [True]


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
        (MATPOWER + "mpc = scale_load(2, mpc);", "net.m", "by code.*savecase"),
        (MATPOWER.replace("20, 5", "rand(1), 5"), "net.m", "bus"),
        (MATPOWER.replace("[1 7", "[1 8"), "net.m", "branch 1-8 is at a bus that the file does not define"),
        (cgmes()["EQ.xml"].replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "EQ.xml", "entities"),
        (zipped(cgmes() | {"TP.xml": cgmes()["TP.xml"].replace('"#b"', '"#far"')}), "net.zip", "far.*boundary set"),
        ("0, 100.0, 33, 0, 0, 60.0", "net.raw", "PSS/E"),
        ("time,speed", "net.csv", "MATPOWER, PSS/E, CGMES and UCTE are read"),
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
