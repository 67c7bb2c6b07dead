"""docker-compose.yml as Compose reads it with .env.example, for running without containers."""

import re
import shlex
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]


def example_variables():
    lines = (ROOT / ".env.example").read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))


def services(variables):
    def fill(match):
        name, operator, default = match.groups()
        assert variables.get(name) or operator == "-", f"{name} is required"
        return variables.get(name) or default

    text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", fill, (ROOT / "docker-compose.yml").read_text())
    assert "$" not in text
    return yaml.safe_load(text)["services"]


def own_services(variables, swaps):
    """Each of our image's services: its command, health check and environment.

    `swaps` maps what only exists among containers to its local stand-in.
    """

    def swap(text):
        return re.sub("|".join(map(re.escape, swaps)), lambda match: swaps[match[0]], text)

    found = {}
    for name, service in services(variables).items():
        if "build" in service:
            assert [file["path"] for file in service["env_file"]] == [".env"]
            kind, *check = map(swap, service["healthcheck"]["test"])
            found[name] = (
                shlex.split(swap(service["command"])),
                ["sh", "-c", *check] if kind == "CMD-SHELL" else check,
                {key: swap(value) for key, value in (variables | service["environment"]).items()},
            )
    return found
