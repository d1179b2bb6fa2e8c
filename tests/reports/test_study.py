"""What the findings, the summary and the page say of a study and of a load flow."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from small_study import FARM, WIND
from switched_net import PEAKS, PROFILES, STEPS, TIMES, farm, feeder, study

import stochwind as sw
from stochwind.reports.findings import find
from stochwind.reports.maps.layout import label_offsets
from stochwind.reports.maps.risk import risk_map


@pytest.fixture(scope="module")
def result():
    return study(outputs=["bus_vm_pu", "line_loading_percent"])


def words_of(result, path):
    sw.write_study_report(result, path)
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def test_violations_are_counted_by_month_and_hour(result):
    outside = (result.bus_vm_pu > 1.04 + 1e-6).any("bus") | (result.line_loading_percent > 100 + 1e-6).any("line")
    shares = pd.Series(outside.mean("path").to_numpy(), TIMES)
    expected = shares.groupby([TIMES.month, TIMES.hour]).mean().unstack().reindex(range(1, 13))
    assert 0 < shares.mean() < 1
    np.testing.assert_allclose(result.outside_probability_by_time, expected)
    np.testing.assert_allclose(result.outside_probability_by_month[:2], shares.groupby(TIMES.month).mean())
    np.testing.assert_allclose(result.outside_probability_by_hour, shares.groupby(TIMES.hour).mean())


def test_buses_that_switches_join_count_once(result):
    found = find(result, rows=20)
    listed = {int(text.split()[1]) for text in found.tables["Worst buses"].element}
    assert len(listed & {9, 10, 11}) == 1 and 12 in listed and "of 11 buses" in str(found)
    joined = sw.summarize(result).query("element == 'bus'").set_index("index").joined_to
    assert len(joined) == 13 and set(joined.dropna().index) == {9, 10, 11} - listed


def test_the_map_labels_the_worst_and_tells_what_the_farms_add(result):
    drawn, worst = risk_map(result), int(result.bus_outside_hours_per_year.idxmax())
    assert {f"bus {worst}", "line 0"} <= {label.text for label in drawn.placed_labels}
    assert f"the farms add {float(result.bus_outside_hours_per_year[11]):,.0f}" in drawn.hover["bus", 11]


def test_labels_of_one_place_do_not_overlap():
    offsets = label_offsets(np.full((6, 2), 400.0), ["bus 100"] * 6, np.array([1000, 800]))
    apart = np.abs(offsets[:, None] - offsets)[np.triu_indices(6, 1)]
    assert (apart >= [45, 14]).any(axis=1).all()


def test_the_page_dates_its_events_and_has_no_reprs(result, tmp_path):
    text = words_of(result, tmp_path / "report.html")
    assert f"on {TIMES[result.event_step]:%Y-%m-%d %H:%M} UTC in path {result.event_path}" in text
    assert "Betz turbine, rotor diameter 112 m" in text and not re.search(r"\w\(\w+=|None|\bnan\b|step \d", text)


def test_a_load_flow_is_summarized_like_a_study_whose_farm_gives_nothing():
    columns = ["name", "min", "mean", "max", "upper_limit", "outside_hours_per_year", "longest_violation_h"]
    ours, theirs = (
        sw.summarize(own).query("element != 'farm'").set_index(["element", "index"]).sort_index()[columns]
        for own in (sw.load_flow(feeder(), PROFILES), study([farm(export_limit_mw=0)], paths=1))
    )
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, atol=1e-5)
    assert ours.outside_hours_per_year["line", 0] == pytest.approx(8760 * PEAKS.mean())


def test_a_stored_load_flow_has_a_report(tmp_path):
    sw.save_results(sw.load_flow(feeder(), PROFILES, ["line_loading_percent"]), tmp_path / "flows.nc")
    text = words_of(sw.load_results(tmp_path / "flows.nc"), tmp_path / "report.html")
    assert f"at {PEAKS.sum()} of {STEPS:,} steps" in text and "in February" in text and "from 18:00 UTC" in text
    assert "2030-02-01 18:00" in text and "not watched: bus" in text
    with pytest.raises(sw.InputError, match="no voltages or loadings"):
        sw.summarize(sw.load_flow(feeder(), PROFILES, ["losses_mw"]))


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_farms_that_follow_a_series_are_not_called_independent():
    series = WIND.simulate(steps=STEPS, seed=2)[0].to_pandas()
    a, b = (sw.WindFarm(name, 9, FARM.turbine, 1, WIND.following(series, correlation=0.9)) for name in "ab")
    tied, partly, apart = (
        " ".join(find(study(farms, steps=24), 1).sentences) for farms in ([a, b], [a, b, farm()], [a, farm()])
    )
    assert "as those do: a, b." in tied and "winds are independent" not in tied
    assert "The others' winds are independent" in partly and "different winds are independent" in apart
