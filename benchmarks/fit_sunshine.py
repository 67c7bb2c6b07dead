"""Fit the sunshine model on all stations and rewrite its coefficients in the package."""

import hashlib
import json
from pathlib import Path

from testkit.real.stations import daily_sites, data_folder, hourly_sites
from weather import sunshine
from weather.observations import DAY, HOUR


def main() -> None:
    data = data_folder(__doc__)
    sites = hourly_sites(data)
    offices = daily_sites(data, sites)
    fitted = {
        "hourly": sunshine.fit(list(sites.values()), HOUR),
        "daily": sunshine.fit(list(offices.values()), DAY),
    }
    # Named after its content, so that no refit can keep the old version.
    version = f"sunshine-{hashlib.sha256(json.dumps(fitted).encode()).hexdigest()[:8]}"
    content = {
        "version": version,
        "fitted_on": {"hourly": list(sites), "daily": list(offices)},
        **fitted,
    }
    path = Path(sunshine.__file__).with_name("sunshine_coefficients.json")
    path.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
    print(f"Wrote {version} to {path}")


if __name__ == "__main__":
    main()
