"""What `pvdog check` adds from the system's own history, and how it words the evidence."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import timedelta

from diagnostics.history import Cause, Finding, Slip, daily_expected_kwh, suggest_meter_day
from diagnostics.monthly import Status, Verdict
from diagnostics.sky import Sky
from pvdog.formats.system_file import SystemFile

# Snow and curtailment are worded with the verdict, which finds them.
_SENTENCES = {
    Cause.SEASONAL_SHADE: "seasonal shade: this season is {shade_depth:.0%} under its best",
    Cause.ENTRY_ERROR: "possible entry error: {slip}, where about {likely_kwh:,.0f} kWh is usual",
    Cause.STOPPED: "a stop from {onset:.7} would explain the {size:.0%} that is missing",
    Cause.SUDDEN_LOSS: "sudden loss of {size:.0%} in {onset:.7},"
    " {lost_kwh_per_year:,.0f} kWh a year",
    Cause.GRADUAL_LOSS: "gradual loss of {yearly_rate:.1%} a year, {size:.0%} so far",
    Cause.WRONG_SETUP: "wrong registration: the index has been near {level:.3g} from the start,"
    " so check the kW, and then the system",
}
_SLIPS: dict[float | str, str] = {
    Slip.LOST_DIGIT: "a digit seems lost",
    Slip.EXTRA_DIGIT: "it seems a digit too long",
    Slip.SOLD: "it may be the energy sold",
    Slip.LIFETIME_TOTAL: "it looks like a lifetime total",
    Slip.OTHER: "the figure does not fit",
}


@dataclass(frozen=True, slots=True)
class Explained(Verdict):
    """A verdict with its finding, whose status and causes it takes."""

    usual_index: float | None = None
    usual_low: float | None = None
    usual_high: float | None = None
    surprise: float | None = None
    lost_kwh: float = 0.0
    evidence: dict[str, float | str] = field(default_factory=dict)
    explanation: str | None = None


def explained(verdicts: Sequence[Verdict], findings: Sequence[Finding]) -> list[Explained]:
    return [
        Explained(**asdict(verdict) | asdict(finding), explanation=_in_words(finding))
        for verdict, finding in zip(verdicts, findings, strict=True)
    ]


def meter_day(verdicts: Sequence[Verdict], sky: Sky, site: SystemFile) -> int | None:
    judged = [verdict for verdict in verdicts if verdict.index is not None]
    if not judged:
        return None
    month = timedelta(days=31)
    first, last = min(own.start for own in judged), max(own.end for own in judged)
    return suggest_meter_day(
        judged, daily_expected_kwh(sky, site.system, first - month, last + month)
    )


def _in_words(finding: Finding) -> str | None:
    if not finding.causes and finding.status in (Status.LOW, Status.WATCH):
        usual = f"usually {finding.usual_index:.2f}; " if finding.usual_index else ""
        return f"{usual}the data cannot tell why"
    facts = finding.evidence | {"slip": _SLIPS[finding.evidence.get("slip", Slip.OTHER)]}
    sentences = (_SENTENCES[cause] for cause in finding.causes if cause in _SENTENCES)
    return "; ".join(sentence.format(**facts) for sentence in sentences) or None
