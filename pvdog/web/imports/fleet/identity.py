"""Which system a row means: by customer number, else by name with the owner's address."""

from collections.abc import Mapping

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System, fold_for_search


def key_of(cells: Mapping[str, str]) -> tuple[str, ...]:
    """A key that is equal for rows that mean the same system."""
    if "reference" in cells:
        return (cells["reference"],)
    return _name(cells), fold_for_search(cells.get("owner_email") or cells.get("address", ""))


def find_system(operator: Operator, cells: Mapping[str, str]) -> System | None:
    systems = System.objects.of(operator).select_related("operator", "owner")
    if "reference" in cells:
        if numbered := systems.exclude(reference="").filter(reference=cells["reference"]).first():
            return numbered
        systems = systems.filter(reference="")  # it may have been registered without its number
    if not (name := _name(cells)):
        return None
    namesakes = systems.filter(search_text__startswith=f"{name} ").order_by("created_at")
    return next((system for system in namesakes if _has_same_address(system, cells)), None)


def _name(cells: Mapping[str, str]) -> str:
    return fold_for_search(cells.get("name") or cells.get("owner_name", ""))


def _has_same_address(system: System, cells: Mapping[str, str]) -> bool:
    """Compare the email addresses if both have one, else the street addresses."""
    if system.owner.email and "owner_email" in cells:
        return system.owner.email == cells["owner_email"].lower()
    return fold_for_search(system.address) == fold_for_search(cells.get("address", ""))
