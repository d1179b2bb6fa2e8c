"""Where the modules of earlier releases went. Pickles, saved nets and users' programs name them."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Old module: the modules that now hold its names, separated by spaces. All are relative to the package.
MODULES = {
    "analysis.events": "analysis.ramps_and_lulls",
    "analysis.values": "analysis.series",
    "arrays": "_core.arrays",
    "checks": "_core.checks",
    "compiling": "_jit.compiling",
    "distributions.antiderivatives": "distributions.symbolic.antiderivatives",
    "distributions.candidate": "distributions.fitting.candidate",
    "distributions.custom": "distributions.from_pdf",
    "distributions.estimators": "distributions.fitting.estimators",
    "distributions.family": "distributions.families.family",
    "distributions.fitting": "distributions.fitting.fit",
    "distributions.formula": "distributions.symbolic.formula",
    "distributions.from_scipy": "distributions.from_scipy",
    "distributions.integral": "distributions.symbolic.integral",
    "distributions.laws": (
        "distributions.families.weibull distributions.families.gamma distributions.families.long_tailed "
        "distributions.families.normal distributions.families.family"
    ),
    "distributions.logarithm": "distributions.symbolic.logarithm",
    "distributions.pieces": "distributions.symbolic.pieces",
    "distributions.printing": "distributions.symbolic.printing",
    "distributions.ranking": "distributions.fitting.ranking",
    "distributions.sample": "distributions.fitting.sample",
    "distributions.scipy_backed": "distributions.by_value",
    "distributions.skewed": "distributions.families.skewed",
    "distributions.symbolic": "distributions.symbolic.density",
    "distributions.terms": "distributions.symbolic.terms",
    "files": "_core.files",
    "formats": "_core.formats",
    "grid.dynamics.device": "dynamics.device",
    "grid.dynamics.events": "dynamics.events",
    "grid.dynamics.farms": "dynamics.farms",
    "grid.dynamics.kernel": "dynamics.kernel",
    "grid.dynamics.machines": "dynamics.machines",
    "grid.dynamics.models.classical": "dynamics.models.classical",
    "grid.dynamics.models.load": "dynamics.models.load",
    "grid.dynamics.models.shaft": "dynamics.models.shaft",
    "grid.dynamics.models.terminal": "dynamics.models.terminal",
    "grid.dynamics.models.two_axis": "dynamics.models.two_axis",
    "grid.dynamics.models.wind_farm": "dynamics.models.wind_farm",
    "grid.dynamics.paths": "dynamics.time_loop",
    "grid.dynamics.recording": "dynamics.recording",
    "grid.dynamics.results": "dynamics.results",
    "grid.dynamics.simulate": "dynamics.simulate",
    "grid.dynamics.stages": "dynamics.stages",
    "grid.dynamics.start": "dynamics.operating_point",
    "grid.dynamics.system": "dynamics.system",
    "grid.injections": "grid.fast.nodal_power",
    "grid.kernels": "grid.fast.kernels",
    "grid.lane_solver": "grid.fast.lane_solver",
    "grid.pattern": "grid.fast.pattern",
    "grid.readout": "grid.fast.readout",
    "grid.readout_kernel": "grid.fast.readout_kernel",
    "grid.steps": "grid.fast.steps",
    "grid.taps": "grid.fast.positions",
    "io.container": "io.parsing.container",
    "io.matrix_cells": "io.parsing.matrix_cells",
    "io.names": "io.parsing.names",
    "io.numbers": "io.parsing.numbers",
    "io.stamps": "io.parsing.stamps",
    "io.table": "io.parsing.table",
    "io.times": "io.parsing.times",
    "io.wave_names": "io.parsing.wave_names",
    "io.zones": "io.parsing.zones",
    "lanes": "_jit.lanes",
    "memory": "_core.memory",
    "power.atmosphere": "plants.atmosphere",
    "power.connection": "plants.farm",
    "power.converter": "plants.converter plants.power_matrix",
    "power.curves": "plants.curves",
    "power.farm": "plants.wind_farm",
    "power.turbine": "plants.turbine",
    "power.wave_farm": "plants.wave_farm",
    "records": "_core.records",
    "sde.batch": "sde.stepping.batch",
    "sde.codegen": "sde.stepping.codegen",
    "sde.component": "sde.stepping.component",
    "sde.component_stepper": "sde.stepping.component_stepper",
    "sde.derivation": "sde.derivation.derive",
    "sde.derived": "sde.derivation.derived",
    "sde.diffusion": "sde.derivation.diffusion",
    "sde.display": "sde.derivation.display",
    "sde.equations": "sde.stepping.equations",
    "sde.latent": "sde.derivation.latent",
    "sde.methods": "sde.derivation.methods",
    "sde.pearson": "sde.derivation.pearson",
    "sde.printer": "sde.stepping.printer",
    "sde.special": "sde.stepping.special",
    "sde.spline": "sde.stepping.spline",
    "sde.stationary": "sde.derivation.stationary",
    "sde.stepper": "sde.stepping.stepper",
    "sde.substeps": "sde.stepping.control",
    "sde.trigonometry": "sde.stepping.trigonometry",
    "streams": "_jit.streams",
    "study.batch": "study.engine.worker",
    "study.case": "cases.case cases.files",
    "study.case_parts": "cases.farms",
    "study.case_profiles": "cases.profiles",
    "study.case_waves": "cases.waves",
    "study.cluster": "study.engine.cluster",
    "study.dynamics_case": "cases.dynamics_case",
    "study.dynamics_findings": "reports.dynamics_findings",
    "study.findings": "reports.findings",
    "study.fingerprint": "study.engine.fingerprint",
    "study.generation": "study.injections.load_noise study.injections.farms",
    "study.hosting": "study.hosting.capacity",
    "study.keeping": "study.engine.checkpoint",
    "study.runner": "study.study study.engine.runner",
    "study.sea_from_wind": "weather.sea_from_wind",
    "study.wave_yield": "plants.wave_yield",
    "tables": "_core.tables",
    "threads": "_core.threads",
    "timeline": "_core.timeline",
    "units": "_core.units",
    "wind.arma": "weather.wind.arma",
    "wind.calibration": "weather.wind.multiscale.calibration",
    "wind.chain": "weather.wind.markov.chain",
    "wind.clocked": "weather.wind.multiscale.latent_process",
    "wind.comparison": "weather.wind.comparison",
    "wind.correlate": "weather.wind.sites.correlate",
    "wind.correlated": "weather.wind.sites.correlated",
    "wind.cycles": "weather.wind.cycles",
    "wind.double_periodicity": "weather.wind.hurst.double_periodicity",
    "wind.export": "weather.export",
    "wind.greek_stations": "weather.wind.hurst.greek_stations",
    "wind.hurst": "weather.wind.hurst.model",
    "wind.joint_fit": "weather.wind.sites.joint_fit",
    "wind.levy": "weather.wind.levy",
    "wind.marginal": "weather.wind.marginal",
    "wind.markov": "weather.wind.markov.homogeneous",
    "wind.markov_sum": "_jit.ornstein_uhlenbeck",
    "wind.mixing": "_jit.mixing _jit.streams",
    "wind.model": "weather.wind.model",
    "wind.multiscale": "weather.wind.multiscale.model",
    "wind.nhmc": "weather.wind.markov.nhmc",
    "wind.registry": "weather.wind.registry",
    "wind.saving": "weather.saving weather.loading",
    "wind.sde": "weather.wind.sde",
    "wind.sea": "weather.sea",
    "wind.seasonal_marginal": "weather.wind.multiscale.seasonal_marginal",
    "wind.stepped": "weather.wind.fixed_step",
}
# Classes that pickles may name, and that now have another name in their new module.
RENAMED: dict[str, str] = {
    "distributions.custom.CustomLaw": "FormulaDistribution",
    "distributions.from_scipy.ScipyLaw": "ScipyDistribution",
    "wind.markov_sum.Components": "OUProcesses",
    "wind.mixing.root_of": "cholesky_factors",
}

_PACKAGES = ("wind", "power", "grid.dynamics", "grid.dynamics.models")
_PREFIX = "stochwind."


def forwarder(module: str) -> Callable[[str], Any]:
    """Make the `__getattr__` of an old module, or of one that has kept its name and lost some of what it held."""
    old = module.removeprefix(_PREFIX)

    def find(name: str) -> Any:
        new_name = RENAMED.get(f"{old}.{name}", name)
        for place in () if name.startswith("__") else MODULES.get(old, "").split():
            if new_name in (names := vars(importlib.import_module(_PREFIX + place))):
                return names[new_name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Importer:
    """Stands last among Python's finders, so it is asked only for modules that do not exist."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        old = name.removeprefix(_PREFIX)
        if old == name or not (old in MODULES or old in _PACKAGES):
            return None
        return ModuleSpec(name, self, is_package=old in _PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarder(module.__name__)


def install() -> None:
    """Let the old modules be imported."""
    sys.meta_path.append(_Importer())
