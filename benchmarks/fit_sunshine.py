"""Fit the sunshine model on all stations and rewrite its coefficients in the package."""

import hashlib
import json
from pathlib import Path

from testkit.real.stations import as_days, data_folder, hourly_sites
from weather import sunshine
from weather.observations import DAY, HOUR


def main() -> None:
    sites = hourly_sites(data_folder(__doc__))
    fitted = {
        "hourly": sunshine.fit(list(sites.values()), HOUR),
        "daily": sunshine.fit([as_days(site) for site in sites.values()], DAY),
    }
    # Named after its content, so that no refit can keep the old version.
    version = f"sunshine-{hashlib.sha256(json.dumps(fitted).encode()).hexdigest()[:8]}"
    content = {"version": version, "fitted_on": list(sites), **fitted}
    path = Path(sunshine.__file__).with_name("sunshine_coefficients.json")
    path.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
    print(f"Wrote {version} to {path}")


if __name__ == "__main__":
    main()
