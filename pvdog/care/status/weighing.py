"""Where the methods disagree: which findings are explained, or outweighed by better evidence."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import StrEnum

from pvdog.base.calendar import DAY
from pvdog.methods.findings import SHORTFALLS, Evidence, Finding, RecentDays, Topic

# All our choices.
_CLEARLY = 0.05  # above or below a share: about the scatter of a month
_LEAST_DAYS = 10  # fewer prove little, as for a reading
_FORTNIGHT, _MONTH, _YEAR = timedelta(days=14), timedelta(days=31), timedelta(days=365)
_THAW = timedelta(days=10)
_INDEX_MEMORY = timedelta(days=45)  # the 30-day index must be fair for 10 days to end its alert
_BASELINE_AGE = timedelta(days=60)  # a younger one may have learnt the loss as usual
_WORST_SEASON = 6  # times its share of the year, shade may take in one month
_RUNNING = 0.1  # of what the weather allowed
_JUDGED = (*SHORTFALLS, Topic.SOUND)


class SetAside(StrEnum):
    """Why a finding does not count."""

    SNOW = "snow"
    SHADE = "shade"
    RECOVERED = "recovered"  # later days are sound
    DAYS_SOUND = "days_sound"  # the daily data of the same days is sound
    TOTAL_SOUND = "total_sound"  # an index is low, but the output is not
    OUTDATED = "outdated"  # the daily data ended before a period that has been judged
    REPAIRED = "repaired"  # it is from before a repair that is not yet confirmed
    CONFIRMED = "confirmed"  # it is from before a repair that worked


def weigh(evidence: Evidence, alarm_below: float, told: Collection[str] = ()) -> list[Finding]:
    """The findings, with `set_aside` filled in. `told` are the kinds that people know of.

    Those need clearer evidence to be set aside, so that a problem does not come and go.
    """
    scales = _Scales(evidence, alarm_below, told)
    daily = [scales.daily(f) for f in evidence.findings if _is_shortfall(f, "daily")]
    is_daily_fault = any(not finding.set_aside for finding in daily)
    monthly = [
        scales.monthly(f, is_daily_fault) for f in evidence.findings if _is_shortfall(f, "monthly")
    ]
    return [*daily, *monthly, *(f for f in evidence.findings if f.topic not in SHORTFALLS)]


def _is_shortfall(finding: Finding, method: str) -> bool:
    return finding.topic in SHORTFALLS and finding.method == method


@dataclass(frozen=True)
class _Scales:
    evidence: Evidence
    alarm_below: float
    told: Collection[str]

    def daily(self, finding: Finding) -> Finding:
        """Weigh a daily shortfall against the periods' totals, and their snow and shade."""
        return replace(finding, set_aside=next(self._against_days(finding), ""))

    def monthly(self, finding: Finding, is_daily_fault: bool) -> Finding:
        """Weigh a period's total against the days, which are finer and reach further."""
        days = self.evidence.recent_days
        if days is None or days.last_day < finding.end:
            return finding
        if finding.topic == Topic.STOPPED:
            later = days.share(max(finding.end + DAY, days.last_day - 2 * DAY), days.last_day)
            finding = replace(finding, topic=Topic.LOW) if (later or 0) > _RUNNING else finding
        if is_daily_fault:
            return finding
        return replace(finding, set_aside=next(self._against_total(finding, days), ""))

    def _against_days(self, finding: Finding) -> Iterator[SetAside]:
        is_index, days = finding.topic == Topic.LOW, self.evidence.recent_days
        is_told = finding.kind in self.told
        periods = [f for f in self.evidence.findings if f.method == "monthly"]
        if any(period.start > finding.end and period.topic in _JUDGED for period in periods):
            yield SetAside.OUTDATED
        if is_index and days and self._is_echo(finding, days):
            yield SetAside.RECOVERED
        if is_index or not is_told:
            yield from self._excuses(finding)
        if is_index and not is_told and (finding.share or 0) >= self.alarm_below:
            yield SetAside.TOTAL_SOUND

    def _excuses(self, finding: Finding) -> Iterator[SetAside]:
        is_index = finding.topic == Topic.LOW
        for period in self.evidence.excused:
            if period.topic == Topic.SNOW:
                reach = _INDEX_MEMORY if is_index else _THAW
                if period.start - _MONTH <= finding.since and finding.end <= period.end + reach:
                    yield SetAside.SNOW
            elif (finding.share or 0) >= (period.share or 0) - 2 * _CLEARLY:
                # Shade returns each year. A drop is found by the sun's position, so allows for it.
                for shift in (timedelta(), _YEAR) if is_index else (timedelta(),):
                    start, end = period.start + shift, period.end + shift
                    reach = _INDEX_MEMORY if is_index else _MONTH
                    if start <= finding.end <= end + reach and (is_index or finding.since <= end):
                        yield SetAside.SHADE

    def _against_total(self, finding: Finding, days: RecentDays) -> Iterator[SetAside]:
        start, end = finding.start, finding.end
        if self._is_echo(finding, days):
            yield SetAside.RECOVERED
        clearly_sound = self.alarm_below + 2 * _CLEARLY
        same_days = days.share(start, end, least_days=(end - start).days * 4 // 5)
        if finding.topic == Topic.BELOW_USUAL:
            has_baseline = days.first_day <= finding.since - _BASELINE_AGE
            # Daily totals, which have no index, show a small loss no better than a month's does.
            has_curves = days.opi.get(end) is not None
            if same_days and has_baseline and has_curves and "gradual_loss" not in finding.causes:
                yield SetAside.DAYS_SOUND
            return
        share, is_told = finding.share or 0, finding.kind in self.told
        if (same_days or 0) >= max(clearly_sound, share + 2 * _CLEARLY):
            yield SetAside.DAYS_SOUND
        # The shade is estimated anew each night, so it takes less to stay explained.
        enough = clearly_sound if is_told else clearly_sound - _CLEARLY
        is_shaded = days.shade_share > 0 and share + _WORST_SEASON * days.shade_share >= enough
        is_sound_in_sun = (days.opi.get(end) or 0) >= self.alarm_below + _CLEARLY
        has_had_fault = any(fault.end > start for fault in days.ended_faults)
        if is_sound_in_sun and is_shaded and not has_had_fault:
            yield SetAside.SHADE
        # A fixed fortnight, since a moving one would cross the line back and forth.
        later_end = end + _FORTNIGHT
        later = days.share(end + DAY, later_end, _LEAST_DAYS) if days.last_day >= later_end else 0
        if (later or 0) >= max(clearly_sound, share + 3 * _CLEARLY):
            yield SetAside.RECOVERED
        if share >= self.alarm_below and not is_told:  # "not clearly back" opens no problem
            yield SetAside.DAYS_SOUND

    def _is_echo(self, finding: Finding, days: RecentDays) -> bool:
        """Whether it only shows a loss or stop that has since ended."""
        faults = [fault for fault in days.ended_faults if fault.end > finding.since]
        if not faults or finding.since < min(fault.start for fault in faults) - _MONTH:
            return False
        over_on = max(fault.end for fault in faults)
        if finding.kind in self.told:
            return (days.share(over_on, days.last_day) or 0) >= self.alarm_below + _CLEARLY
        later = days.share(over_on, days.last_day, _LEAST_DAYS)
        return later is None or later >= self.alarm_below - _CLEARLY / 2
