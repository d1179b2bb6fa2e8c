import inspect
import re
import tomllib
from pathlib import Path

import pytest

import stochwind as sw
from stochwind.cases import dynamics_case, files
from stochwind.cases.schema import document, dynamics, plants, study, weather
from stochwind.cases.schema.table import Table
from stochwind.cli import main
from stochwind.dynamics.machines import COLUMNS
from stochwind.weather.wind.registry import MODELS

DOCS = Path(__file__).parents[2] / "docs"
TABLES = {
    table
    for module in (document, dynamics, plants, study, weather)
    for table in vars(module).values()
    if inspect.isclass(table) and issubclass(table, Table) and table is not Table
}


def parameters(function):
    """Whether each named parameter is required."""
    found = inspect.signature(function).parameters.values()
    return {each.name: each.default is each.empty for each in found if each.kind is not each.VAR_KEYWORD}


def keys(table):
    return {name: field.is_required() for name, field in table.model_fields.items()}


# The table, the function that it feeds, the arguments that are no keys, and the keys that are no arguments.
FED = [
    (plants.BetzTurbine, sw.Turbine.betz, "", ""),
    (plants.CurveTurbine, sw.Turbine.from_curve, "", ""),
    (plants.LibraryTurbine, sw.Turbine.from_library, "name", "library"),
    (plants.FileTurbine, sw.Turbine.from_file, "path", "file"),
    (plants.MatrixConverter, sw.WaveConverter.from_matrix, "", ""),
    (plants.WidthConverter, sw.WaveConverter.from_capture_width, "", ""),
    (plants.WindFarm, sw.WindFarm, "calibration", "meter"),
    (plants.FarmCurveTurbine, sw.Turbine.from_farm_curve, "curve", "farm_curve"),
    (plants.WaveFarm, sw.WaveFarm, "", ""),
    (weather.WindReading, sw.read_wind, "path", ""),
    (weather.WindReading, sw.read_winds, "path columns sites", "column"),
    (weather.PresetWind, sw.HurstWind.preset, "station", "preset"),
    (weather.SitesWind, sw.correlate, "winds coordinates", "site"),
    (weather.DistributionWind, sw.SDEWind, "law decay_per_h states", "decay_per_h"),
    (weather.SeaReading, sw.read_waves, "path", ""),
    (weather.SeaFitting, sw.fit_sea, "sea height_m", ""),
    (study.ProfileReading, sw.read_profiles, "path", ""),
    (study.StochasticLoads, sw.StochasticLoads, "", ""),
    (study.LoadShape, sw.LoadShape, "", ""),
    (study.SyntheticYears, sw.SyntheticYears, "", ""),
    (dynamics.Dynamics, sw.simulate_dynamics, "net machines farms events devices threads progress", ""),
    (dynamics.FarmDynamics, sw.DynamicFarm, "farm", ""),
    *((table, dynamics_case._EVENTS[kind], "", "kind") for kind, table in dynamics.EVENTS.items()),
]


@pytest.mark.parametrize(("table", "function", "no_keys", "no_arguments"), FED)
def test_a_table_has_the_arguments_of_its_function(table, function, no_keys, no_arguments):
    wanted, declared = parameters(function), keys(table)
    for name in no_keys.split():
        del wanted[name]
    for name in no_arguments.split():
        del declared[name]
    assert declared == wanted


def test_a_case_can_set_every_argument_of_a_study_but_how_it_is_run():
    in_tables = {*keys(study.Study), *keys(study.Limits), "net", "farms", "profiles", "stochastic_loads"}
    in_tables |= {"synthetic_years", "load_shapes", "ratings", "batteries"}
    in_tables -= {"years", "measured_years"}
    running = {"folder", "threads", "client", "progress", "attrs"}
    assert {*parameters(sw.run_study), *parameters(sw.Study), "precision"} - running == in_tables


def test_a_case_can_set_every_option_of_a_fit_and_every_column_of_a_machine():
    options = {name for fit in (sw.fit_wind, *(model.fit for model in MODELS.values())) for name in parameters(fit)}
    assert options - {"speeds", "record", "height_m"} == set(keys(weather.WindFitting))
    assert set(keys(dynamics.Machine)) == set(COLUMNS)


@pytest.mark.parametrize("table", sorted(TABLES, key=lambda table: table.__name__))
def test_the_docs_name_every_key(table):
    pages = ["cases.md", "dynamics.md" if table.__module__ == dynamics.__name__ else "waves.md"]
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in pages)
    code = re.findall(r"`([^`\n]+)`", text)
    assert not set(keys(table)) - set(re.findall(r"\w+", " ".join(code)))


CASE = """
[network]
name = "case9"
[turbine.t]
rotor_diameter_m = 100
rated_mw = 3
[wind.w]
preset = "Karpathos"
[[farm]]
name = "a"
bus = 4
turbine = "t"
count = 3.0
wind = "w"
"""


def test_values_pass_as_they_are_written_and_defaults_not_at_all():
    tables = tomllib.loads(
        CASE + "[study]\nstart = 2031-02-01\nyears = 2\npaths = 4.0\n[limits]\nmin_vm_pu = 1\nmax_vm_pu = { 3 = 1.1 }"
    )
    read = study.StudyDocument.read(tables)
    for table, written in (
        (read.study, tables["study"]),
        (read.limits, tables["limits"]),
        (*read.farm, *tables["farm"]),
    ):
        assert repr(sorted(table.given().items())) == repr(sorted(written.items()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title = 1" + CASE, "title must be text in quotes, not 1"),
        ("study = 1" + CASE, "[study]: must be a table of keys and values, not 1"),
        ("", "needs network, farm"),
        (CASE.replace("[[farm]]", "[farm]"), "write each farm as [[farm]], with double brackets"),
        (CASE.replace("[wind.w]", "[wind]"), "give each wind a name of your choice, like [wind.north]"),
        (CASE.replace('case9"', "case9\"\nfile = 'a'"), "[network]: give one of:"),
        (CASE.replace("rated_mw = 3", "libary = 'x'"), "[turbine.t]: unknown key 'libary'. Did you mean 'library'?"),
        (CASE.replace("preset", "prest"), "[wind.w]: unknown key 'prest'. Did you mean 'preset'?"),
        (CASE + "[[farm]]\nname = 'b'", "[[farm]] number 2: needs bus, count, turbine, wind"),
        (CASE + "convertr = 'c'", "[[farm]] number 1: unknown key 'convertr'. Did you mean 'converter'?"),
        (CASE + "losses = '{5}'", "[[farm]] number 1: losses must be a finite number, not '{5}'"),
        (
            CASE + "[wind.v.site.s]\nfile = 'a'\nunti = 1",
            "[wind.v]: [site.s]: unknown key 'unti'. Did you mean 'unit'?",
        ),
        (CASE + "[study]\noutputs = 'x'", "[study]: outputs must be a list, like [\"bus_vm_pu\"], not 'x'"),
        (
            CASE + "dynamics = { hs = 1 }\n[dynamics]",
            "[[farm]] number 1, dynamics: unknown key 'hs'. Did you mean 'h_s'",
        ),
        (CASE + "[dynamics]\n[[event]]\nkind = 'line_trip'", "[[event]] number 1: needs at_s, line"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    (path := tmp_path / "own.toml").write_text(text, encoding="utf-8")
    with pytest.raises(sw.InputError, match="^" + re.escape(f"own.toml: {message}")):
        (sw.load_dynamics_case if "[dynamics]" in text else sw.load_case)(path)


def test_the_command_parses_a_case_once(tmp_path, monkeypatch):
    parsed = []
    monkeypatch.setattr(files, "parse_toml", lambda text: parsed.append(text) or tomllib.loads(text))
    (path := tmp_path / "own.toml").write_text(CASE + "loses = 0", encoding="utf-8")
    assert main(["run", str(path), "--out", str(tmp_path / "out")]) == 2
    assert len(parsed) == 1


def test_none_overrides_a_case_and_an_argument_left_out_does_not(monkeypatch):
    monkeypatch.setattr("stochwind.cases.case.run_study", lambda net, farms, attrs, **arguments: arguments)
    case = sw.Case("title", None, (), {"seed": 1, "paths": 5, "steps": 9}, "")
    assert case.run(seed=None, steps=3) == {"seed": None, "paths": 5, "steps": 3}
