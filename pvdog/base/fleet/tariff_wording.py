"""A tariff in words, the same on pages, in reports and in the API."""

from django.utils.translation import gettext as _

from pvdog.base.fleet.tariff_table import TAX_PERCENT, Category, Rate
from pvdog.base.fleet.tariffs import Tariff
from pvdog.base.pages.filters import day, paragraph


def explain(tariff: Tariff) -> str:
    return paragraph(_prices(tariff), *_assumptions(tariff))


def _prices(tariff: Tariff) -> str:
    *earlier, last = tariff.steps
    if not earlier:
        return _("At %(price)s yen per kWh.") % {"price": f"{last.yen_kwh:g}"}
    words = {"after": f"{last.yen_kwh:g}"}
    for (yen_kwh, last_day), suffix in zip(earlier, ("", "2"), strict=False):
        assert last_day is not None
        words |= {f"price{suffix}": f"{yen_kwh:g}", f"day{suffix}": day(last_day)}
    if len(earlier) == 1:
        return _("At %(price)s yen per kWh until %(day)s, and %(after)s yen after that.") % words
    text = _(
        "At %(price)s yen per kWh until %(day)s, %(price2)s yen until %(day2)s, and %(after)s yen "
        "after that."
    )
    return text % words


def _assumptions(tariff: Tariff) -> list[str]:
    rate, assumed, sentences = tariff.rate, tariff.assumed, []
    if "tariff_yen_kwh" in assumed:
        undated = _(
            "Neither a tariff nor the first day of operation is registered, so this price is a "
            "placeholder."
        )
        sentences += _origin(rate) if rate else [undated]
    if rate and "feed_in_ends_on" in assumed:
        period = _("The feed-in period is taken to be %(years)s years.")
        sentences.append(period % {"years": rate.years})
    if "after_feed_in_yen_kwh" in assumed:
        sentences.append(_("The price after the feed-in period is a typical one."))
    return sentences


def _origin(rate: Rate) -> list[str]:
    categories = {
        Category.HOUSEHOLD: _("under 10 kW"),
        Category.BUSINESS: _("10 kW or more"),
        Category.LARGE: _("50 kW or more"),
        Category.ROOF: _("10 kW or more, on a roof"),
    }
    row = _(
        "No tariff is registered, so the national feed-in tariff of fiscal %(year)s (%(size)s) is "
        "assumed from the first day of operation. The contract may differ."
    )
    sentences = [row % {"year": rate.fiscal_year, "size": categories[rate.category]}]
    if rate.is_tax_added:
        tax = _("The tariff includes %(percent)s%% consumption tax.")
        sentences.append(tax % {"percent": TAX_PERCENT})
    if rate.has_curtailment_bonus:
        sentences.append(_("It is 2 yen higher outside the Tokyo, Chubu and Kansai areas."))
    return sentences
