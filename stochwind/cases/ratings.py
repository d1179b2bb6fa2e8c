"""The seasonal and dynamic ratings of a case file."""

from pathlib import Path
from typing import Any

from stochwind._core import checks
from stochwind._core.tables import as_file
from stochwind.cases.schema import study as schema
from stochwind.cases.schema.weather import FileOptions
from stochwind.errors import InputError, located
from stochwind.io.profiles import read_profiles
from stochwind.study.injections.ratings.options import DynamicRating, SeasonalRating


def build_ratings(document: schema.StudyDocument, folder: Path) -> dict[str, Any]:
    """Build `ratings`, if the case has any. The dynamic ones come last, and so hold on the lines that they cover."""
    ratings: list[SeasonalRating | DynamicRating] = []
    for number, seasonal in enumerate(document.seasonal_rating, 1):
        with located(f"[[seasonal_rating]] number {number}"):
            ratings.append(SeasonalRating(**seasonal.given()))
    for number, dynamic in enumerate(document.dynamic_rating, 1):
        with located(f"[[dynamic_rating]] number {number}"):
            ratings.append(_dynamic(dynamic, folder))
    return {"ratings": ratings} if ratings else {}


def _dynamic(table: schema.DynamicRating, folder: Path) -> DynamicRating:
    reading = table.given(among=FileOptions)
    arguments = table.given("file", *reading)
    columns = [name for name in ("air_temperature_c", "sun_w_m2") if isinstance(arguments.get(name), str)]
    if columns or reading or table.file is not None:
        if not columns or table.file is None:
            raise InputError("give file together with the name of its column as air_temperature_c, sun_w_m2 or both")
        frame = read_profiles(as_file("file", table.file, folder), **reading).rename(columns=str)
        arguments |= {
            name: frame[checks.choice("column of the file", arguments[name], list(frame))] for name in columns
        }
    return DynamicRating(**arguments)
