"""Equation 1 against the sunshine model, on distant real pairs and on simulated close ones."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from testkit.real.stations import Site, data_folder, hourly_sites
from weather import correction, sunshine
from weather._filling import transferred
from weather._sun import sun_over
from weather.observations import HOUR

_DISAGREEMENTS = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 1]
_DELAYS_H = (0.25, 0.5, 0.75, 1.0)
_MJ_IN_W_HOUR = 0.0036


def delayed(site: Site, hours: float) -> Site:
    """A simulated neighbour, under the same clouds up to an hour later."""
    sun = sun_over(pd.DatetimeIndex(site.frame.index), HOUR, site.latitude, site.longitude)
    possible = pd.DataFrame(
        {"ghi_w_m2": sun.top_w_m2, "sunshine_h": sun.up_share}, site.frame.index
    )
    shares = (site.frame[possible.columns] / possible[~sun.is_dark].reindex(possible.index)).clip(
        0, 1
    )
    before = shares.shift(freq=HOUR).reindex(shares.index).fillna(shares)
    return site._replace(frame=((1 - hours) * shares + hours * before) * possible)


def estimates(here: Site, there: Site, training: list[Site]) -> pd.DataFrame:
    """The daylight hours here: measured, by each method, and the difference in sunshine."""
    ends, place = pd.DatetimeIndex(here.frame.index), (here.latitude, here.longitude)
    sun, theirs = sun_over(ends, HOUR, *place), there.frame.reindex(ends)
    ghi = transferred(theirs["ghi_w_m2"].to_numpy(), sun_over(ends, HOUR, *there[1:]), sun)
    there_h, here_h = theirs["sunshine_h"].to_numpy(), here.frame["sunshine_h"].to_numpy()
    weights, fitted = correction.fit(training), sunshine.fit(training, HOUR)
    columns = {
        "true": here.frame["ghi_w_m2"],
        "model": sunshine.estimate_ghi_w_m2(here.frame, HOUR, *place, fitted),
        "equation 1": correction.corrected_ghi_w_m2(
            ghi, there_h, here_h, ends, HOUR, *place, weights
        ),
        "uncorrected": ghi,
        "possible": sun.top_w_m2,
        "apart": np.abs(here_h - there_h) * sun.top_w_m2,
    }
    return pd.DataFrame(columns)[~sun.is_dark].dropna()


def sums(hours: pd.DataFrame, by: str) -> pd.DataFrame:
    """Totals and squared errors by day or month, with the disagreement in sunshine."""
    methods = hours[["model", "equation 1", "uncorrected"]]
    squares = (methods.sub(hours["true"], axis="index") * _MJ_IN_W_HOUR) ** 2
    period = (pd.DatetimeIndex(hours.index) - HOUR / 2).tz_localize(None).to_period(by)
    total = hours.join(squares.add_suffix(" squared")).assign(hours=1).groupby(period).sum()
    return total.assign(disagreement=total["apart"] / total["possible"])


def score(periods: pd.DataFrame) -> dict[str, float]:
    scores = {"periods": float(len(periods)), "disagreement": periods["disagreement"].mean()}
    for name in ("model", "equation 1", "uncorrected"):
        scores[f"{name} RMSE"] = (periods[f"{name} squared"].sum() / periods["hours"].sum()) ** 0.5
        scores[f"{name} %"] = (
            100 * (periods[name] - periods["true"]).abs().sum() / periods["true"].sum()
        )
    return scores


def _by_disagreement(periods: pd.DataFrame) -> dict[str, dict[str, float]]:
    bins = pd.cut(periods["disagreement"].to_numpy(), _DISAGREEMENTS, include_lowest=True)
    return {
        f"to {b.right:g}": score(periods[bins == b]) for b in bins.categories if (bins == b).any()
    }


def _tables(sites: dict[str, Site]) -> Iterator[tuple[str, dict[str, dict[str, float]]]]:
    def scored(name: str, there: Site) -> pd.DataFrame:
        return estimates(sites[name], there, [sites[other] for other in sites if other != name])

    real = {f"{a} from {b}": scored(a, sites[b]) for a, b in itertools.permutations(sites, 2)}
    yield "Real pairs, by month", {pair: score(sums(hours, "M")) for pair, hours in real.items()}
    days = pd.concat(sums(hours, "D") for hours in real.values())
    yield "Real pairs, by day and disagreement", _by_disagreement(days)
    months = {
        delay: pd.concat(sums(scored(name, delayed(sites[name], delay)), "M") for name in sites)
        for delay in _DELAYS_H
    }
    yield "Simulated pairs, by month", {f"{d:g} h later": score(m) for d, m in months.items()}
    yield "Simulated pairs, by month and disagreement", _by_disagreement(pd.concat(months))


def main() -> None:
    print("Hourly daylight RMSE in MJ/m2, and absolute error of the periods' sums in percent.")
    print("Both methods are fitted without the station that they are scored on.\n")
    for title, rows in _tables(hourly_sites(data_folder(__doc__))):
        print(f"{title}\n{pd.DataFrame.from_dict(rows, orient='index').round(3).to_string()}\n")


if __name__ == "__main__":
    main()
