"""Leaving an instrument's faults out of a fit, and noting them in the model, as well as a record that is too smooth."""

from dataclasses import fields, replace
from typing import Any

import pandas as pd
import xarray as xr

from stochwind.analysis.record_check import at_site, is_record, without_faults
from stochwind.errors import Note, notify
from stochwind.weather.wind.downscaling import smoothness_notes
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.sites.correlated import CorrelatedWind

NotesBySite = dict[object, list[Note]]


def screened(speeds: Any, keep_faults: bool = False) -> tuple[Any, NotesBySite]:
    """Leave out what is dead, frozen or a spike, unless it is to be kept, and give a notice of all that was found."""
    if isinstance(speeds, xr.DataArray) and speeds.dims == ("time",):
        attrs, speeds = speeds.attrs, speeds.to_series()
        speeds.attrs = dict(attrs)
    if not is_record(speeds):  # it is on a grid and screened already, or the fit will refuse it
        return speeds, {}
    sound, notes = without_faults(speeds, keep_faults)
    for site, own in notes.items():
        for note in own:
            notify(at_site(site, note))
    return sound, notes


def with_smoothness(speeds: Any, notes: NotesBySite) -> NotesBySite:
    """Add a note for each site of a screened record that is too smooth, and give a notice of the first."""
    layout = getattr(speeds, "attrs", {}).get("layout")
    smooth = {
        site: smoothness_notes(speeds[site] if isinstance(speeds, pd.DataFrame) else speeds, layout) for site in notes
    }
    for note in [at_site(site, note) for site, own in smooth.items() for note in own][:1]:
        notify(note)
    return {site: [*own, *smooth[site]] for site, own in notes.items()}


def with_notes(model: WindModel, notes: NotesBySite) -> WindModel:
    """Add the findings to a model that keeps notes, so that they are saved with it and listed by its studies."""
    if not any(notes.values()):
        return model
    if isinstance(model, CorrelatedWind):
        by_name = {str(site): [at_site(site, note) for note in own] for site, own in notes.items()}
        return replace(model, winds=tuple(with_notes(model[name], {None: by_name[name]}) for name in model.names))
    noted: Any = model
    if "notes" not in (field.name for field in fields(noted)):
        return model
    return replace(noted, notes=(*noted.notes, *(note.fact for note in notes[None])))
