"""The plain functions that weigh findings and decide a status. All findings are made up."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.base.calendar import each_day
from pvdog.care.status.deciding import Roof, Work, decide
from pvdog.care.status.weighing import weigh
from pvdog.methods.findings import Evidence, Finding, RecentDays, Span, Topic

TODAY, YESTERDAY = date(2025, 4, 20), date(2025, 4, 19)
MARCH = date(2025, 3, 1), date(2025, 3, 31)
A_MARCH_STOP = [Span(date(2025, 3, 10), date(2025, 3, 20))]

# The statuses of the interface, worst first, and the findings that lead to each.
STATUSES = {
    "safety": ["open_bypass"],
    "stopped": ["stopped"],
    "loss": ["dropped", "low", "string_fault"],
    "watch": ["below_usual"],
    "check_data": ["slip", "registration", "silence", "clock", "weather_suspect"],
    "waiting": ["no_weather", "unjudged"],
    "normal": ["snow", "shade", "curtailment", "sound"],
}
STATUS_OF = {topic: status for status, topics in STATUSES.items() for topic in topics}
PROBLEMS = list(STATUSES)[:5]


def month(topic, share=0.6, days=MARCH, **fields):
    found = Finding(Topic(topic), "monthly", *days, days[0], "monthly.result", share, is_news=True)
    return replace(found, **fields)


def daily(topic, share=0.6, since=date(2025, 3, 15), end=YESTERDAY, **fields):
    found = Finding(Topic(topic), "daily", since, end, since, f"daily.{topic}", share, is_news=True)
    return replace(found, **fields)


def days(march=0.6, april=0.6, last=YESTERDAY, first=date(2024, 6, 1), opi=0.6, **fields):
    shares = {day: march if day.month == 3 else april for day in each_day(MARCH[0], last)}
    energy_kwh = {day: (10 * share, 10) for day, share in shares.items()}
    recent = RecentDays(first, last, energy_kwh, dict.fromkeys(shares, opi), [], 0)
    return replace(recent, **fields)


def set_aside(*findings, recent=None, excused=(), told=()):
    """Why the first finding does not count."""
    weighed = weigh(Evidence(list(findings), list(excused), recent), 0.8, told)
    return next(f.set_aside for f in weighed if f.kind == findings[0].kind)


def decided(*findings, recent=None, excused=(), awaited=None, **roof):
    return decide(Roof(Evidence(list(findings), list(excused), recent, awaited), TODAY, **roof))


LAST_APRIL = date(2024, 4, 1), date(2024, 4, 30)


@pytest.mark.parametrize(
    ("finding", "excuse", "is_told", "reason"),
    [
        (daily("low"), month("snow"), False, "snow"),
        (daily("low"), month("snow"), True, "snow"),
        (daily("low", since=date(2024, 12, 1)), month("snow"), False, ""),  # from before the snow
        (daily("stopped", 0, end=date(2025, 4, 3)), month("snow"), False, "snow"),
        (daily("stopped", 0, end=date(2025, 4, 3)), month("snow"), True, ""),
        (daily("stopped", 0), month("snow"), False, ""),  # long after the thaw
        (daily("low", 0.7), month("shade", 0.72), True, "shade"),
        (daily("low", 0.7), month("shade", 0.72, LAST_APRIL), False, "shade"),
        (daily("low", 0.4), month("shade", 0.72), False, ""),  # far deeper than the shade
        (daily("dropped", 0.7), month("shade", 0.72), False, "shade"),
        (daily("dropped", 0.7), month("shade", 0.72, LAST_APRIL), False, ""),
        (daily("low", 0.85), None, False, "total_sound"),
        (daily("low", 0.85), None, True, ""),
        (daily("dropped", 0.85), None, False, ""),
    ],
)
def test_what_explains_a_daily_shortfall(finding, excuse, is_told, reason):
    told = [finding.kind] if is_told else []
    assert set_aside(finding, excused=filter(None, [excuse]), told=told) == reason


@pytest.mark.parametrize(
    ("later", "reason"), [("sound", "outdated"), ("low", "outdated"), ("no_weather", "")]
)
def test_daily_data_that_ended_long_ago_gives_way_to_a_judged_period(later, reason):
    old = daily("stopped", 0, date(2024, 5, 20), date(2024, 5, 31))
    assert set_aside(old, month(later)) == reason


@pytest.mark.parametrize(
    ("recent", "reason"),
    [
        (None, ""),
        (days(), ""),
        (days(march=0.95, last=date(2025, 3, 30)), ""),  # the days do not reach as far
        (days(march=0.95), "days_sound"),
        (days(march=0.85), ""),  # not clearly
        (days(april=0.95), "recovered"),
        (days(april=0.85), ""),
        (days(april=0.95, last=date(2025, 4, 10)), ""),  # too early to say
        (days(opi=0.95, shade_share=0.06), "shade"),
        (days(opi=0.95, shade_share=0.01), ""),  # too little shade to explain it
        (days(opi=0.7, shade_share=0.06), ""),  # low in full sun too
        (days(0.95, 0.95, date(2025, 4, 2), ended_faults=A_MARCH_STOP), "recovered"),
        (days(opi=0.95, shade_share=0.06, ended_faults=A_MARCH_STOP), ""),  # still low since
    ],
)
def test_what_outweighs_a_low_total(recent, reason):
    assert set_aside(month("low"), recent=recent) == reason


@pytest.mark.parametrize(
    ("share", "shade_share", "reason"), [(0.85, 0, "days_sound"), (0.75, 0.02, "shade")]
)
def test_what_cannot_end_a_known_problem_still_keeps_one_from_coming_back(
    share, shade_share, reason
):
    low, recent = month("low", share), days(share, share, opi=0.9, shade_share=shade_share)
    assert set_aside(low, recent=recent, told=[low.kind]) == ""
    assert set_aside(low, recent=recent) == reason


def test_a_daily_fault_backs_the_total_up():
    assert set_aside(month("low"), daily("stopped", 0), recent=days(march=0.95)) == ""


@pytest.mark.parametrize(
    ("causes", "first", "reason"),
    [
        ((), date(2024, 6, 1), "days_sound"),
        ((), date(2025, 2, 15), ""),  # the days may have learnt the loss as usual
        (("gradual_loss",), date(2024, 6, 1), ""),  # which the days cannot see
    ],
)
def test_the_days_overrule_a_watch_only_where_they_could_have_seen_it(causes, first, reason):
    watch = month("below_usual", 0.88, causes=causes)
    assert set_aside(watch, recent=days(0.88, 0.88, first=first)) == reason


@pytest.mark.parametrize(
    ("since_then", "is_told", "reason"),
    [(0.95, True, "recovered"), (0.82, True, ""), (0.3, True, ""), (0.82, False, "recovered")],
)
def test_a_known_low_index_is_over_only_when_output_is_clearly_back(since_then, is_told, reason):
    recent = days(april=since_then, ended_faults=[Span(date(2025, 3, 10), date(2025, 4, 17))])
    told = ["daily.low"] if is_told else []
    assert set_aside(daily("low"), recent=recent, told=told) == reason


def test_a_roof_that_was_low_before_a_stop_is_not_cleared_by_the_stops_end():
    low = daily("low", since=date(2024, 10, 1))
    assert set_aside(low, recent=days(0.82, 0.82, ended_faults=A_MARCH_STOP)) == ""


def test_a_month_of_nothing_is_no_stop_once_the_roof_runs_again():
    assert decided(month("stopped", 0), recent=days(0, 0.5)).code.slug == "loss"
    assert decided(month("stopped", 0), recent=days(0, 0)).code.slug == "stopped"


@pytest.mark.parametrize(("topic", "status"), STATUS_OF.items())
def test_each_finding_alone_gives_its_status(topic, status):
    decision = decided(month(topic))
    assert (decision.code.slug, decision.lead.topic) == (status, topic)


def test_a_roof_without_data_or_watching_is_waiting():
    empty, paused = decided(), decided(month("low"), is_active=False)
    assert (empty.code.slug, empty.next_step) == ("waiting", "enter_reading")
    assert (paused.code.slug, paused.lead.topic, paused.is_news) == ("waiting", "paused", False)


def test_an_explained_shortfall_is_normal_and_names_its_cause():
    decision = decided(daily("low", 0.7), month("sound", 0.9), excused=[month("shade", 0.72)])
    assert (decision.code.slug, decision.lead.topic, decision.problems) == ("normal", "shade", [])


def test_the_all_clear_is_the_months_unless_a_fault_has_ended_since():
    findings = daily("sound", 0.99), month("sound", 0.95)
    assert decided(*findings, recent=days()).lead.share == 0.95
    stop = Span(date(2025, 4, 5), date(2025, 4, 10))
    assert decided(*findings, recent=days(ended_faults=[stop])).lead.share == 0.99


def test_a_few_low_days_are_never_called_normal():
    assert decided(daily("sound", 0.5)).code.slug == "waiting"


@pytest.mark.parametrize(
    ("topic", "work", "step"),
    [
        ("open_bypass", Work(), "call_installer"),
        ("low", Work(), "ask_inspection"),
        ("low", Work(is_in_hand=True), "await_installer"),
        ("low", Work(repaired_on=YESTERDAY), "none"),
        ("slip", Work(), "check_reading"),
        ("silence", Work(), "check_monitor"),
        ("sound", Work(), "none"),
    ],
)
def test_the_next_step(topic, work, step):
    assert decided(month(topic), work=work).next_step == step


@pytest.mark.parametrize(
    ("finding", "has_worked", "topic"),
    [
        (month("low"), None, "repaired"),
        (month("low"), True, "sound"),
        (month("low"), False, "low"),
        (month("sound", 0.85), False, "repair_failed"),
        (daily("stopped", 0, since=date(2025, 4, 10)), None, "stopped"),  # seen after it
    ],
)
def test_data_from_after_a_repair_tells(finding, has_worked, topic):
    work = Work(repaired_on=date(2025, 4, 5), has_worked=has_worked)
    assert decided(finding, work=work).lead.topic == topic


def test_old_or_muted_findings_show_but_are_no_news():
    for decision in (
        decided(daily("low", is_news=False)),
        decided(daily("low"), muted=["daily.low"]),
    ):
        assert (decision.code.slug, decision.is_news) == ("loss", False)


_LOW = st.floats(0, 0.79)
_DAILY = st.sampled_from(["stopped", "dropped", "low", "silence", "clock", "sound"])
_MONTHLY = st.sampled_from([t for t in STATUS_OF if t not in ("dropped", "silence", "clock")])
FINDINGS = st.lists(
    st.builds(daily, _DAILY, _LOW) | st.builds(month, _MONTHLY, _LOW),
    min_size=1,
    unique_by=lambda finding: (finding.method, finding.topic),
)


@given(FINDINGS, st.randoms())
def test_the_worst_finding_leads_whatever_the_order(findings, random):
    shuffled = random.sample(findings, len(findings))
    found = {STATUS_OF[finding.topic] for finding in findings}
    if worst := next((status for status in PROBLEMS if status in found), None):
        assert decided(*findings).code.slug == worst
        assert decided(*findings).lead == decided(*shuffled).lead
    else:
        assert not decided(*shuffled).code.is_problem


@given(
    st.sampled_from([month, daily]), _LOW, _LOW, _LOW, st.floats(0, 1.2), st.booleans(), FINDINGS
)
def test_under_80_percent_that_nothing_explains_is_an_alarm_and_news(
    method, share, march, april, opi, is_told, others
):
    low = method("low", share)
    recent, told = days(march, april, opi=opi), [low.kind] if is_told else []
    decision = decided(low, *others, recent=recent, told=told)
    assert decision.code.is_alarm and decision.is_news


@given(FINDINGS, st.integers(0, 5))
def test_a_repair_turns_only_stopped_loss_and_watch_into_repaired(findings, days_ago):
    work = Work(repaired_on=TODAY - timedelta(days_ago))
    before, after = decided(*findings).code.slug, decided(*findings, work=work).code.slug
    if before in ("stopped", "loss", "watch"):
        has_doubt = any(STATUS_OF[finding.topic] == "check_data" for finding in findings)
        assert after == ("check_data" if has_doubt else "repaired")
    else:
        assert after == before


@pytest.mark.parametrize(("opi", "reason"), [(0.95, "days_sound"), (None, "")])
def test_only_days_with_a_curve_outweigh_a_month_below_usual(opi, reason):
    assert set_aside(month("below_usual", 0.9), recent=days(0.9, 0.9, opi=opi)) == reason
