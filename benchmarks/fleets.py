"""False alarms and found losses on the real fleets: a neighbour CUSUM, alone, and with neighbours.

python -m benchmarks.fleets [DATA_FOLDER]

The daily rows are of the hourly plants that have labels, which are model-labelled. Each planted
loss goes through the engine, from the state that it had on that day. It takes some minutes.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from benchmarks import _fleet_scores as scoring
from benchmarks import fleets_monthly
from benchmarks._fleet_replays import Replay, replay
from benchmarks._fleet_scores import Score
from diagnostics.daily.peers import MOST_NEIGHBOURS
from testkit.real.fleets import Plant, has_daily_labels, load_sites

SIZES = 0.05, 0.1, 0.2
JUDGES: dict[str, Callable[[], scoring.Judge]] = {
    "CUSUM": scoring.Cusum,
    "alone": scoring.Alone,
    "neighbours": scoring.WithNeighbours,
}
FIGURES: dict[str, Callable[[Sequence[Score]], float]] = {
    "false losses per system-year": scoring.false_per_year,
    **{
        f"planted {size:.0%} found in 30 days": partial(scoring.planted_found, size=size)
        for size in SIZES
    },
    "median days to find 10%": partial(scoring.median_delay, size=0.1),
    f"{scoring.ON_EVERY_ROOF:.0%} on every roof found": scoring.found_on_every_roof,
    "real faults found": scoring.faults_found,
    "their lost energy on days with an alert": scoring.energy_found,
    "sound days with no alert": scoring.calm_share,
}
_NEAR_KM, _FAR_KM = 5, 20

Sites = Sequence[Mapping[Plant, Replay]]


def replay_sites(data: Path, sizes: Sequence[float], only: Sequence[str] = ()) -> Sites:
    return [
        {plant: replay(plant, sizes) for plant in plants}
        for name, plants in load_sites(data).items()
        if has_daily_labels(plants) and (name in only or not only)
    ]


def score(sites: Sites, judge: str, most_neighbours: int = MOST_NEIGHBOURS) -> list[Score]:
    return [
        own for site in sites for own in scoring.score_site(site, JUDGES[judge], most_neighbours)
    ]


def report(sites: Sites) -> None:
    """Print the daily figures, over all plants and by group."""
    scores = {judge: score(sites, judge) for judge in JUDGES}
    plants = [own.plant for own in scores["alone"]]
    print(
        f"The daily diagnosis on {len(plants)} real plants (model-labelled; tuned on these sites):",
        f"{sum(plant.years for plant in plants):.0f} system-years,",
        f"{sum(len(plant.quiet_days) for plant in plants)} planted losses of each size",
        f"({sum(len(own.struck_all) for own in scores['alone'])} on every roof),",
        f"{sum(len(own.faults) for own in scores['alone'])} real faults",
    )
    table = {
        judge: {name: figure(own) for name, figure in FIGURES.items()}
        for judge, own in scores.items()
    }
    print(pd.DataFrame(table).round(3).to_string())
    _print_groups("By site", scores, lambda own: own.plant.site)
    _print_groups("By distance to the station", scores, _distance)
    _print_groups(
        "By the site's neighbours", scores, lambda own: "1" if own.neighbours < 2 else "2 or more"
    )
    large = [site for site in sites if len(site) > 3]
    print("\nSites of four or more plants, with only the nearest neighbours")
    names = {plant.site for site in large for plant in site}
    rows = {f"{n} nearest": _row(score(large, "neighbours", n)) for n in (1, 2)}
    rows["all"] = _row([own for own in scores["neighbours"] if own.plant.site in names])
    print(pd.DataFrame(rows).T.round(2).to_string())


def _distance(own: Score) -> str:
    if own.plant.station_km <= _NEAR_KM:
        return f"0 to {_NEAR_KM} km"
    return (
        f"{_NEAR_KM} to {_FAR_KM} km" if own.plant.station_km <= _FAR_KM else f"over {_FAR_KM} km"
    )


def _row(scores: Sequence[Score]) -> dict[str, float]:
    return {
        "false a year": scoring.false_per_year(scores),
        "10% found": scoring.planted_found(scores, 0.1),
        "faults found": scoring.faults_found(scores),
    }


def _print_groups(
    title: str, scores: Mapping[str, Sequence[Score]], group: Callable[[Score], str]
) -> None:
    rows = {
        (name, judge): _row([own for own in all_own if group(own) == name])
        for name in sorted(set(map(group, scores["alone"])))
        for judge, all_own in scores.items()
    }
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(2).to_string()}")


def main(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    report(replay_sites(data, SIZES))
    print()
    fleets_monthly.report(data)


if __name__ == "__main__":
    typer.run(main)
