"""Made-up sites that only count, of any size: Poisson counts every five minutes, which peak at midday."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

START, INTERVAL, TICKS_A_DAY = datetime(2024, 1, 1, tzinfo=UTC), timedelta(minutes=5), 288
SITE = """\
site: {name}
interval: 5m
horizon: 1h
gates: [{gates}]
occupancy: {{empty_at: "04:00"}}
alerts:
  - {{name: full, metric: occupancy, above: 300, clear_below: 250, probability: 0.5, within: 1h}}
"""


def write_counted(folder: Path, days: int, gates: int, sites: int = 1) -> tuple[Path, Path]:
    """Returns the folder of site files, and the log."""
    site_files, log, rng = folder / "sites", folder / "counts.csv", np.random.default_rng(1)
    site_files.mkdir(parents=True)
    names, doors = [f"hall-{n}" for n in range(sites)], [f"gate-{n}" for n in range(gates)]
    for name in names:
        (site_files / f"{name}.yaml").write_text(SITE.format(name=name, gates=", ".join(doors)))
    places = [f"{name},{door}" for name in names for door in doors]
    with log.open("w") as file:
        file.write("time,site,gate,in,out\n")
        for tick in range(days * TICKS_A_DAY):
            time = f"{START + tick * INTERVAL:%FT%TZ}"
            means = 1 + 30 * np.sin(np.pi * np.array([tick, tick - 1]) / TICKS_A_DAY) ** 4
            counts = rng.poisson(means, (len(places), 2)).tolist()
            file.writelines(
                f"{time},{place},{came},{went}\n" for place, (came, went) in zip(places, counts, strict=True)
            )
    return site_files, log
