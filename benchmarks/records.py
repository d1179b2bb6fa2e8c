"""The figures of docs/records.md: which faults `check_record` finds, and how often it is wrong.

    python benchmarks/records.py FOLDER

docs/validation.md says what the folder holds and where that comes from.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from validation import section

import stochwind as sw

MAST = ["Spd40mN", "Spd60mN", "Spd80mN", "Spd80mS"]


def real_records(data: Path, airports: dict[str, pd.Series]) -> dict[str, pd.Series]:
    records = airports | dict(sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", unit="knots").items())
    records |= dict(sw.read_winds(data / "mast" / "mast_10min.csv.gz", MAST).items())
    records["MERRA-2"] = sw.read_wind(data / "mast" / "merra2_2000_2017.csv.gz", "WS50m_m/s")
    records["La Haute Borne"] = sw.read_wind(data / "turbine" / "la_haute_borne_R80711.csv.gz", "Ws_avg")
    records |= {path.name: sw.read_wind(path, "speed_m_s") for path in sorted(data.glob("climates/*"))}
    for row in pd.read_csv(data / "formats" / "expected.csv").fillna("").itertuples():
        records[row.file] = sw.read_wind(data / "formats" / row.file, row.column or None)
    return records


def findings(records: dict[str, pd.Series]) -> str:
    notes = [f"{name}: {note}" for name, speeds in records.items() for note in sw.check_record(speeds).attrs["notes"]]
    return "\n".join([f"{len(records)} records", *notes])


def icing(data: Path, mast: pd.DataFrame) -> pd.DataFrame:
    flagged, found = pd.read_csv(data / "mast" / "mast_flagged_periods.csv"), sw.check_record(mast)
    flagged = flagged[(flagged.Sensor == "Spd") & (flagged.Reason == "Icing")]
    short = found[found.end - found.start < pd.Timedelta(days=2)]  # the sensor that is dead for good does not count
    return flagged.assign(
        found=[((short.start <= f"{row.Stop}Z") & (short.end >= f"{row.Start}Z")).any() for row in flagged.itertuples()]
    )


def pieces(records: list[pd.Series], days: int) -> list[pd.Series]:
    steps = 24 * days
    return [speeds.iloc[at : at + steps] for speeds in records for at in range(0, len(speeds) - steps + 1, steps)]


def jumps(records: list[pd.Series]) -> pd.DataFrame:
    """Cut sound records into pieces, and multiply each by a factor from a random day in its middle half."""
    random, rows = np.random.default_rng(1), {}
    for days in (35, 365, 730, 1461, 3650):
        cut = pieces(records, days)
        rows[days] = {"pieces": len(cut), "false alarms": sum("jump" in set(sw.check_record(p).kind) for p in cut)}
        for factor in (0.78, 1.25, 1.944, 3.6):
            errors_days = []
            for piece in cut:
                start = piece.index[24 * random.integers(days // 4, 3 * days // 4)]
                found = sw.check_record(piece.where(piece.index < start, factor * piece)).query("kind == 'jump'")
                errors_days += [(found.start - start).abs().min().days] if len(found) else []
            rows[days][f"{factor}: found"] = len(errors_days) / len(cut)
            rows[days][f"{factor}: median error, days"] = pd.Series(errors_days, dtype=float).median()
    return pd.DataFrame(rows).rename_axis(columns="days")


def synthetic(measured: pd.Series) -> dict[str, pd.Series]:
    models = sw.compare_models(measured, paths=1).models | {"kos": sw.HurstWind.preset("kos")}
    paths = {name: model.simulate(steps=87_660, paths=4, seed=1) for name, model in models.items()}
    return {f"{name} {n}": path.to_pandas() for name, made in paths.items() for n, path in enumerate(made)}


def share_of_reading(path: Path) -> float:
    begin = time.process_time()
    speeds = sw.read_wind(path)
    read = time.process_time()
    sw.check_record(speeds)
    return (time.process_time() - read) / (read - begin)


def main(data: Path) -> None:
    files = {name: data / "ireland" / f"{name}_1989_2018.csv.gz" for name in ("cork", "dublin", "shannon")}
    airports = {name: sw.read_wind(path) for name, path in files.items()}
    records = real_records(data, airports)
    section("Real records", findings(records))
    section("The mast's flagged icing", icing(data, pd.DataFrame({name: records[name] for name in MAST})))
    section("Synthetic decades of each model", findings(synthetic(airports["shannon"]["2005":"2010"])))
    section("Jumps put into three airports' records", jumps([speeds["1992":] for speeds in airports.values()]))
    section("The check's share of the time to read 30 years", f"{share_of_reading(files['dublin']):.0%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.Notice)
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
