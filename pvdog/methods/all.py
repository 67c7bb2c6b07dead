"""The list of methods, in the order of their tabs and of the report's sections."""

from pvdog.methods.daily.method import DAILY
from pvdog.methods.forecasts.method import FORECASTS
from pvdog.methods.inspections.method import INSPECTIONS
from pvdog.methods.monthly.method import MONTHLY
from pvdog.methods.strings.method import STRINGS

METHODS = (MONTHLY, DAILY, STRINGS, INSPECTIONS, FORECASTS)

ALERT_KINDS = {kind.name: kind for method in METHODS for kind in method.alert_kinds}
SAFETY_KINDS = {name for name, kind in ALERT_KINDS.items() if kind.is_safety}
METHOD_COMPOSERS = {name: own for method in METHODS for name, own in method.composers.items()}
