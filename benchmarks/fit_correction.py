"""Fit equation 1's coefficient on all stations and rewrite it in the package."""

import json
from pathlib import Path

from testkit.real.stations import data_folder, hourly_sites
from weather import correction


def main() -> None:
    sites = hourly_sites(data_folder(__doc__))
    content = {"fitted_on": list(sites), "weights": correction.fit(list(sites.values()))}
    path = Path(correction.__file__).with_name("correction_coefficients.json")
    path.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
    print(f"Wrote {content['weights']} to {path}")


if __name__ == "__main__":
    main()
