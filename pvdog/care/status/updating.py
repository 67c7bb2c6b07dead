"""Deciding statuses again and storing them, with the cases, mails and webhooks that follow."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import AlertChange, Message, Notice
from pvdog.base.calendar import moment_on
from pvdog.care.cases import mutes
from pvdog.care.status import addressing, casework, loading, losses, records, telling
from pvdog.care.status.addressing import Occasion
from pvdog.care.status.deciding import CODES, Roof
from pvdog.care.status.models import Event, RoofStatus, StatusCode, StatusEvent, Thread
from pvdog.care.status.records import RoofRecord
from pvdog.care.vendors import delivery
from pvdog.methods.findings import Finding

_WHILE_PENDING = timedelta(minutes=5)  # in case the work that it waits for ends without a finding


def update(system_ids: Collection[UUID], notices: Sequence[Notice] = ()) -> None:
    """Decide these locked systems' statuses again. `notices` are their newly stored findings."""
    updates = _load(system_ids)
    _decide_again(updates, casework.before_telling(updates, notices))
    recovered = {n.system_id for n in notices if n.change == AlertChange.RECOVERED}
    occasions, messages = [], []
    for pk, own in updates.items():
        if _is_silent(own):
            own.thread.owner_id = None  # whose waiting mail is dropped
            continue
        if occasion := _tell(own, has_recovered=pk in recovered):
            occasions.append(occasion)
        else:
            messages += _tell_new_owner(own)
        own.thread.owner_id = own.system.owner_id
    events = {o.event.system_id: Event(o.event.event) for o in occasions}
    _decide_again(updates, casework.after_telling(updates, events))  # for the next step

    estimates = losses.estimate({pk: own.decision for pk, own in updates.items()})
    for pk, own in updates.items():
        _fill_in(own, estimates.get(pk, losses.NONE))
    changes = {pk: details for pk, own in updates.items() if (details := _publish(own))}
    records.save(updates.values())
    bulk.insert([occasion.event for occasion in occasions])
    outbox.queue(*messages, *addressing.mails_about(occasions), *delivery.about_statuses(changes))
    addressing.drop_outdated(occasions)


def _load(system_ids: Collection[UUID]) -> dict[UUID, RoofRecord]:
    ids, today = bulk.among(system_ids), timezone.localdate()
    systems = list(loading.systems_with_kw(system_ids).select_related("owner", "operator"))
    statuses = {row.pk: row for row in bulk.load(RoofStatus.unscoped.filter(pk__in=ids))}
    threads = {row.pk: row for row in bulk.load(Thread.unscoped.filter(pk__in=ids))}
    evidence, work = loading.evidence_about(system_ids), loading.work_on(system_ids)
    muted = mutes.subjects_of(system_ids)
    updates = {}
    for system in systems:
        pk = system.pk
        thread = threads.get(pk) or Thread(system=system, owner_id=system.owner_id)
        roof = Roof(
            evidence[pk],
            today,
            system.operator.alarm_below,
            system.is_active,
            work[pk],
            muted[pk],
            thread.kinds,
        )
        status = statuses.get(pk) or RoofStatus(system=system, since=today)
        updates[pk] = RoofRecord(system, status, thread, roof, pk in statuses and pk not in threads)
    return updates


def _decide_again(updates: Mapping[UUID, RoofRecord], with_changed_cases: Collection[UUID]) -> None:
    if with_changed_cases:
        for pk, work in loading.work_on(with_changed_cases).items():
            updates[pk].decide_again(work)


def _fill_in(own: RoofRecord, estimate: losses.Estimate) -> None:
    status, decision, lead = own.status, own.decision, own.decision.lead
    if decision.code <= StatusCode.REPAIRED:
        status.since = decision.since
    elif decision.code != status.code:
        status.since = own.roof.today
    status.operator_id, status.status_code = own.system.operator_id, decision.code
    status.topic, status.next_step = lead.topic, decision.next_step
    status.share, status.usual_share = lead.share, lead.usual_share
    status.start, status.end = (lead.start, lead.end) if lead.method else (None, None)
    status.repaired_on = decision.repaired_on
    status.findings = [
        _stored(f) for f in decision.findings if f.method and CODES[f.topic] != StatusCode.NORMAL
    ]
    vars(status).update(estimate.loss._asdict())
    for name in ("kw", "latitude", "longitude", "search_text"):
        setattr(status, name, getattr(own.system, name))
    status.registered_at = own.system.created_at
    status.due_at = estimate.reprice_on and moment_on(estimate.reprice_on, datetime.min.time())
    if own.roof.evidence.is_pending and own.system.is_active:
        status.due_at = timezone.now() + _WHILE_PENDING


def _stored(finding: Finding) -> dict[str, Any]:
    return {
        "topic": finding.topic.value,
        "status": CODES[finding.topic].slug,
        "method": finding.method,
        "kind": finding.kind,
        **{name: getattr(finding, name).isoformat() for name in ("since", "start", "end")},
        "share": finding.share,
        "causes": list(finding.causes),
        "set_aside": str(finding.set_aside),
    }


def _is_silent(own: RoofRecord) -> bool:
    """A paused roof is. So is one that is watched again and looks sound, until it is reviewed."""
    is_resuming = own.thread.owner_id is None and own.roof.evidence.is_pending
    return not own.system.is_active or (is_resuming and not own.decision.code.is_problem)


def _tell(own: RoofRecord, *, has_recovered: bool) -> Occasion | None:
    thread, decision, evidence = own.thread, own.decision, own.roof.evidence
    if own.is_upgraded:
        telling.adopt(thread, decision, evidence)
        return None
    told_before = thread.told
    event = telling.next_event(thread, decision, evidence, has_recovered=has_recovered)
    telling.note(thread, decision, evidence, event)
    return Occasion(_event(own, event), thread, told_before) if event else None


def _tell_new_owner(own: RoofRecord) -> list[Message]:
    """A corrected address, or the roof's next owner, gets the problem that the last one got.

    So does the owner of a roof that is watched again, unless its mail reached them.
    """
    owner, thread = own.system.owner, own.thread
    if not (thread.told and thread.owner_id != owner.pk and owner.gets_mail):
        return []
    event = _event(own, Event.OPENED)
    event.status_code = thread.told
    return [addressing.mail_about(Occasion(event, thread), owner)]


def _event(own: RoofRecord, event: Event) -> StatusEvent:
    return StatusEvent(
        operator_id=own.system.operator_id,
        system=own.system,
        event=event,
        status_code=own.decision.code,
        topic=own.decision.lead.topic,
    )


def _publish(own: RoofRecord) -> dict[str, Any] | None:
    """The details for vendors, if the status is no longer the one that they know. Mutes aside."""
    code, thread = own.decision.code, own.thread
    previous = StatusCode(thread.published_code or StatusCode.WAITING)
    is_news = not code.is_problem or own.decision.lead.is_news
    is_ready = code == StatusCode.SAFETY or not own.roof.evidence.is_pending
    if code == previous or not (is_news and is_ready):
        return None
    thread.published_code = code
    return {
        "status": code.slug,
        "previous": previous.slug,
        "since": own.status.since.isoformat(),
        "topic": str(own.status.topic),
    }
