"""The backtest beside LightGBM on real counts, in CPU time and in pinball loss on the same forecasts.

LightGBM keeps its default settings, on one thread. It has a model for each metric and quantile, with the step
as a feature, and is retrained each week on all that came before. Its time is that of features, training and
prediction; forerun's is that of the whole replay. Arguments such as calit2=104 choose logs and days.
"""

import io
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import lightgbm
import numpy as np
import pandas as pd
from measure import SITES, forerun, real_log
from numpy.typing import NDArray

Array = NDArray[np.float64]
LEVELS = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}
DAYS = {"zurich-west": 28, "sussex-library": 70, "calit2": 70}  # so that LightGBM needs about two minutes
UNSCORED_DAYS, EMPTY_AT = 14, (4, 0)
LIGHTGBM = {"objective": "quantile", "num_threads": 1, "verbose": -1, "seed": 1}


def outcomes(log: Path, days: int) -> pd.DataFrame:
    """Each metric in each interval, worked out from the log and not by forerun."""
    counts = pd.read_csv(log, parse_dates=["time"]).groupby("time")[["in", "out"]].sum()
    counts = counts[counts.index < counts.index[0] + pd.Timedelta(days=days)]
    present, occupancy = 0, []
    for start, change in zip(counts.index, counts["in"] - counts["out"], strict=True):
        present = max(0, (0 if (start.hour, start.minute) == EMPTY_AT else present) + change)
        occupancy.append(present)
    return pd.DataFrame(
        {"entries": counts["in"], "exits": counts["out"], "occupancy": occupancy}, dtype=float
    )


def features(truth: pd.DataFrame, metric: str, step: int, day: int) -> Array:
    """A row for each interval, of what was known `step` intervals before its end."""
    series, times = truth[metric], pd.DatetimeIndex(truth.index)
    known = series.shift(step)
    weekly = pd.concat([series.shift(7 * day * weeks) for weeks in range(1, 5)], axis=1).mean(axis=1)
    daily = pd.concat([series.shift(day * days) for days in range(1, 8)], axis=1).median(axis=1)
    surprise = (series - weekly).shift(step)
    calendar = [np.full(len(truth), step), times.hour * 60 + times.minute, times.day_of_week]
    lags = [*(truth[name].shift(step) for name in truth), *(known.shift(lag) for lag in (1, 2, 3))]
    levels = [known.rolling(width).mean() for width in (6, day)]
    profiles = [series.shift(day), series.shift(7 * day), weekly, daily, weekly + surprise]
    return np.column_stack([*calendar, *lags, *levels, *profiles, surprise, surprise.rolling(6).mean()])


def boost(truth: pd.DataFrame, metric: str, origins: range, steps: int, day: int) -> Array:
    """Quantiles by step, origin and level. An origin's number is that of its first step's interval."""
    tables = [features(truth, metric, step, day) for step in range(1, steps + 1)]
    weeks = []
    for first in origins[:: 7 * day]:
        end = min(first + 7 * day, origins.stop)
        past = np.vstack([table[:first] for table in tables])
        data = lightgbm.Dataset(past, np.tile(truth[metric].to_numpy()[:first], steps))
        asked = np.vstack([table[first + ahead : end + ahead] for ahead, table in enumerate(tables)])
        models = [lightgbm.train({**LIGHTGBM, "alpha": level}, data) for level in LEVELS.values()]
        answers = np.array([model.predict(asked, num_threads=1) for model in models]).T
        weeks.append(answers.reshape(steps, end - first, len(LEVELS)))
    return np.sort(np.concatenate(weeks, axis=1)).clip(min=0)


def pinball(quantiles: Array, series: Array, origins: range) -> float:
    actual = np.array(
        [series[origins.start + ahead : origins.stop + ahead] for ahead in range(len(quantiles))]
    )
    errors, levels = actual[..., None] - quantiles, np.array(list(LEVELS.values()))
    return float(np.maximum(levels * errors, (levels - 1) * errors).mean())


def compare(name: str, days: int, run: Path) -> tuple[float, float, list[float]]:
    log = real_log(f"gates/{name}.csv")
    truth = outcomes(log, days)
    day, rest = divmod(len(truth), days)
    if rest:
        raise SystemExit(f"{log} does not hold {days} whole days")
    end = f"{truth.index[0] + pd.Timedelta(days=days):%FT%TZ}"
    cost = forerun("replay", "--site", SITES / f"{name}.yaml", log, "--to", end, "--out", run, "--threads", 1)
    text = forerun("cat", "forecasts", "--run", run, "--format", "csv").output
    forecasts = pd.read_csv(io.StringIO(text), parse_dates=["origin"])
    steps = int(forecasts["step"].max())
    origins = range(UNSCORED_DAYS * day, len(truth) - steps + 1)
    scored = forecasts[forecasts["origin"].isin(truth.index[origins.start : origins.stop])]
    ratios, spent = [], 0.0
    for metric in map(str, truth):
        own = scored[scored["metric"] == metric].sort_values(["step", "origin"])[list(LEVELS)].to_numpy()
        started = time.process_time()
        boosted = boost(truth, metric, origins, steps, day)
        spent += time.process_time() - started
        ours, theirs = (
            pinball(q, truth[metric].to_numpy(), origins) for q in (own.reshape(boosted.shape), boosted)
        )
        ratios.append(ours / theirs)
        print(f"{f'{name}, {days} days':26}{metric:12}{ours:9.3f}{theirs:10.3f}{ours / theirs:7.2f}")
    print(
        f"{'':26}{'CPU-s':12}{cost.cpu:9.2f}{spent:10.1f}   {spent / cost.cpu:.0f} times as fast", flush=True
    )
    return cost.cpu, spent, ratios


def main(scratch: Path) -> None:
    chosen = {name: int(days) for name, days in (word.split("=") for word in sys.argv[1:])} or DAYS
    print(f"{'pinball loss':38}{'forerun':>9}{'LightGBM':>10}{'ratio':>7}")
    ours, theirs, by_log = zip(
        *(compare(name, days, scratch / name) for name, days in chosen.items()), strict=True
    )
    ratios = [ratio for some in by_log for ratio in some]
    print(f"forerun is {sum(theirs) / sum(ours):.0f} times as fast (aim: 20)")
    print(f"loss ratio: geometric mean {geometric_mean(ratios):.2f} (aim: 1), worst {max(ratios):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
