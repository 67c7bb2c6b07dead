"""`pvdog check` on three real systems, all under Tokyo's weather.

python -m benchmarks.real_systems [DATA_FOLDER]
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from testkit.real.systems import TOKYO_WEATHER


def run_check(data: Path, name: str) -> dict[str, Any]:
    folder = data / "systems" / name
    command = [sys.executable, "-c", "from pvdog.cli import main; main()", "check", "--json"]
    command += [str(folder / "system.toml"), f"--readings={folder / 'readings.csv'}"]
    command += [f"--weather={path}" for path in sorted((data / "jma").glob(TOKYO_WEATHER[name]))]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    for name in TOKYO_WEATHER:
        result = run_check(data, name)
        periods = pd.DataFrame(result["periods"])
        judged = periods[periods["status"] != "unknown"]
        print(
            f"\n{name}: {result['pattern']}; {len(judged)} of {len(periods)} months judged, "
            f"{(judged['status'] == 'low').sum()} low; "
            f"index {judged['actual_kwh'].sum() / judged['expected_kwh'].sum():.2f} in all"
        )
        start = pd.to_datetime(periods["start"]).dt
        by_month = periods.assign(year=start.year, month=start.month).pivot(
            index="year", columns="month", values="index"
        )
        print(by_month.to_string(float_format="{:.2f}".format, na_rep="-"))


if __name__ == "__main__":
    typer.run(main)
