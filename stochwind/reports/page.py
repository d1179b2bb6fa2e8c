"""The one page that every report fills in. All text is escaped, and nothing is fetched."""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from os import PathLike
from typing import Any

import jinja2
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stochwind._core.files import as_path, replacing

BLUE, RED, GREY = "#1f6f9f", "#c8372d", "#8a97a3"
_PACKAGES = ("stochwind", "pandapower", "numpy", "scipy", "numba")


@dataclass(frozen=True)
class Section:
    title: str
    note: str = ""
    figures: Sequence[Figure] = ()
    table: pd.DataFrame | None = None
    listing: str = ""
    points: Sequence[str] = ()


def write_page(
    path: str | PathLike[str], title: str, scope: str, findings: Sequence[str], sections: Sequence[Section]
) -> None:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    environment.filters["png"] = _png
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES)
    page = environment.get_template("page.html").render(
        title=title, scope=scope, findings=findings, sections=sections, versions=versions
    )
    with replacing(as_path(path)) as draft:
        draft.write_text(page, encoding="utf-8")


def new_figure(columns: int = 1, rows: int = 1, height: float = 3.2) -> tuple[Figure, Any]:
    """Make a figure as wide as the page, and its axes. Unlike pyplot's, it needs no screen and leaves no trace."""
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = figure.subplots(rows, columns)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6eaee")
        panel.set_axisbelow(True)
    return figure, axes


def plain(name: object, most: int = 32) -> str:
    """Make a user's name a label: short, and safe from matplotlib's reading of $ and of a leading underscore."""
    text = " ".join(str(name).split())
    text = (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _png(figure: Figure) -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the tables show what the plots' font cannot
        figure.set_dpi(150)
        FigureCanvasAgg(figure).print_png(picture, metadata={"Software": None})  # savefig would draw it twice
    return base64.b64encode(picture.getvalue()).decode()
