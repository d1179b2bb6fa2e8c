"""Every public function, class, method and property has a whole numpydoc docstring, and its examples are true."""

import ast
import doctest
import functools
import importlib
import inspect
import pkgutil
import re
from contextlib import suppress

import pytest
from folders import ROOT
from numpydoc.docscrape import NumpyDocString

import stochwind as sw

MAIN = [
    *("read_wind", "fit_wind", "fit_distribution", "derive_sde", "SDAE", "SDEWind", "WindFarm", "wave_yield"),
    *("load_flow", "run_study", "Study", "hosting_capacity", "load_case", "simulate_dynamics"),
]


def public(module, prefix=""):
    """Each (name, function or class) that a module lists, and that the modules in its list do."""
    for name in module.__all__:
        thing = getattr(module, name)
        yield from public(thing, f"{name}.") if inspect.ismodule(thing) else [(prefix + name, thing)]


def members(cls):
    """The names of the public methods and properties that we wrote, inherited ones too."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("stochwind.")]
    kinds = (property, functools.cached_property, classmethod, staticmethod)
    for name in sorted({name for base in ours for name in vars(base) if not name.startswith("_")}):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, kinds) or inspect.isfunction(inspect.unwrap(member)):
            yield name


def parameters_of(thing):
    if not callable(thing):
        return {}
    if inspect.isclass(thing) and issubclass(thing, Exception) and not inspect.isfunction(thing.__init__):
        return inspect.signature(lambda *args: None).parameters  # Python gives no signature for its own exceptions
    return {name: each for name, each in inspect.signature(thing).parameters.items() if name != "self"}


def states_default(description, default):
    """Whether a parameter's `type, default X` is right. A default that is no plain value may be told in words."""
    plain = isinstance(default, int | float | str) and default != ""
    if not (stated := re.search(r"\bdefault[:=]? *(.+)", description)):
        return not plain and "optional" in description
    with suppress(ValueError, SyntaxError):
        return not plain or ast.literal_eval(stated[1]) == default
    return True


def faults(thing):
    """What the docstring of a function, class, method or property lacks."""
    doc = NumpyDocString(
        (inspect.cleandoc(thing.__doc__ or "") if inspect.isclass(thing) else inspect.getdoc(thing)) or ""
    )
    if not " ".join(doc["Summary"]).endswith((".", "?")):
        yield "has no summary sentence"
    entries = [*doc["Parameters"], *doc["Other Parameters"]]
    described = {name.strip(" *\\"): entry for entry in entries for name in entry.name.split(",")}
    parameters = parameters_of(thing)
    for name, parameter in parameters.items():
        if name not in described or not described[name].desc:
            yield f"does not describe {name} under Parameters"
        elif parameter.default is not parameter.empty and not states_default(described[name].type, parameter.default):
            yield f"does not give the default of {name}, {parameter.default!r}"
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        yield from (f"describes {name}, which it does not take" for name in described if name not in parameters)
    returns = callable(thing) and not inspect.isclass(thing) and inspect.signature(thing).return_annotation
    if returns not in (False, None, "None") and not (doc["Returns"] or doc["Yields"]):
        yield "has no Returns"


PUBLIC = dict(public(sw))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    things = {name: PUBLIC[name]}
    if inspect.isclass(cls := PUBLIC[name]):
        things |= {f"{name}.{member}": getattr(cls, member) for member in members(cls)}
    found = [f"{label} {fault}" for label, thing in things.items() for fault in faults(thing)]
    if found:
        pytest.fail("\n".join(found), pytrace=False)


def test_the_check_finds_each_fault():
    def power(speed, height_m=10, shear=0.2, losses=None) -> float:
        """Of one path

        Parameters
        ----------
        height_m : float, default 80
            The height.
        shear : float, default 0.2
            The exponent.
        losses : float
            A share.
        bus : int
            The bus.
        """

    assert list(faults(power)) == [
        "has no summary sentence",
        "does not describe speed under Parameters",
        "does not give the default of height_m, 10",
        "does not give the default of losses, None",
        "describes bus, which it does not take",
        "has no Returns",
    ]


def test_internals_are_marked_by_an_underscore_and_not_in_words():
    texts = {path: " ".join(path.read_text(encoding="utf-8").split()) for path in (ROOT / "stochwind").rglob("*.py")}
    assert [str(path.relative_to(ROOT)) for path, text in texts.items() if "stochwind's own use" in text] == []


def test_the_main_names_have_examples():
    assert [name for name in MAIN if ">>> " not in PUBLIC[name].__doc__] == []


def examples():
    for module in pkgutil.walk_packages(sw.__path__, "stochwind."):
        if module.name != "stochwind.__main__":
            found = doctest.DocTestFinder().find(importlib.import_module(module.name), globs={})
            yield from (each for each in found if each.examples)


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name.removeprefix("stochwind."))
def test_an_example_gives_what_it_shows(example, tmp_path, monkeypatch):
    """Each starts with no names, as a reader's copy of it does."""
    monkeypatch.chdir(tmp_path)
    runner, report = (
        doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE),
        [],
    )
    if runner.run(example, out=report.append).failed:
        pytest.fail("".join(report), pytrace=False)
