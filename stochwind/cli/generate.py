"""Generate synthetic wind, or a synthetic sea, from a saved model."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from stochwind._core.files import as_path, require_targets


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", type=as_path, help="a file from `stochwind fit` or `stochwind wave --fit`")
    parser.add_argument(
        "-o", "--out", type=as_path, default=Path("wind.csv"), metavar="FILE", help=".csv, .csv.gz or .nc"
    )
    parser.add_argument("--years", type=float, default=1, help="calendar years for each path (default: 1)")
    parser.add_argument("--start", default="2030-01-01", help="in UTC (default: 2030-01-01)")
    parser.add_argument("--step", help="like 10min (default: 1h, or the model's own if that is longer)")
    parser.add_argument("--paths", type=int, default=1, metavar="N")
    parser.add_argument("--seed", type=int, metavar="N", help="default: a fresh one, which is printed")


def execute(arguments: Namespace) -> None:
    from stochwind._core.timeline import steps_in_years
    from stochwind.weather.export import check_ending, write_weather
    from stochwind.weather.loading import load_model

    check_ending(arguments.out)
    require_targets(arguments.out, source=arguments.model)
    model = load_model(arguments.model)
    step = arguments.step or model.usual_step
    steps = steps_in_years(arguments.start, arguments.years, step)
    weather = model.simulate(arguments.start, steps, step, arguments.paths, arguments.seed)
    write_weather(weather, arguments.out)
    if "hs_m" in model.variables:
        count = weather.hs_m.size
        what = "sea states"
        mean = f"Hs {weather.hs_m.mean():.2f} m"
    else:
        count = weather.size
        what = "speeds"
        mean = f"{weather.mean():.2f} m/s"
    print(f"Wrote {count:,} synthetic {what} to {arguments.out} (mean {mean}, seed {weather.seed})")
