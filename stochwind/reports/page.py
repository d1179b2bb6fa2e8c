"""The one page that every report fills in. All text is escaped, and nothing is fetched."""

import base64
import hashlib
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from os import PathLike

import jinja2
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stochwind._core.files import as_path, replacing
from stochwind.reports.drawing import PANEL_INCHES
from stochwind.reports.maps.network_map import NetworkMap

_PACKAGES = ("stochwind", "pandapower", "numpy", "scipy", "numba")


@dataclass(frozen=True)
class Section:
    title: str
    note: str = ""
    figures: Sequence[Figure] = ()
    table: pd.DataFrame | None = None  # of text; readers can sort and filter it
    listing: str = ""
    points: Sequence[str] = ()
    map: NetworkMap | None = None
    rows_shown: int | None = None  # of the table, until the reader asks for all


def write_page(
    path: str | PathLike[str], title: str, scope: str, findings: Sequence[str], sections: Sequence[Section]
) -> None:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True)
    environment.filters |= {"png": _png, "for_phone": _for_phone}
    environment.tests["wide"] = lambda figure: figure.get_figwidth() > PANEL_INCHES
    script = (resources.files(__package__) / "templates" / "page.js").read_text(encoding="utf-8")
    page = environment.get_template("page.html").render(
        title=title,
        scope=scope,
        findings=findings,
        sections=sections,
        versions=", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),  # no other script may run
    )
    with replacing(as_path(path)) as draft:
        draft.write_text(page, encoding="utf-8")


def _png(figure: Figure) -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the tables show what the plots' font cannot
        figure.set_dpi(150)
        FigureCanvasAgg(figure).print_png(picture, metadata={"Software": None})  # savefig would draw it twice
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"


def _for_phone(figure: Figure) -> str:
    """Lay a wide figure out again in a panel's width, since its text would be too small if it were only shrunk."""
    width = figure.get_figwidth()
    figure.set_figwidth(PANEL_INCHES)
    picture = _png(figure)
    figure.set_figwidth(width)
    return picture
