from django import template

from pvdog.care.cases import wording
from pvdog.care.cases.models import Case, CaseState

register = template.Library()
register.filter("subject_label", wording.label)
register.filter("case_status_line", wording.status_line)
register.filter("entry_detail", wording.detail)


@register.filter
def case_tone(case: Case) -> str:
    if case.is_confirmed:
        return "normal"
    return {CaseState.OPEN: "alarm", CaseState.DISMISSED: ""}.get(CaseState(case.state), "waiting")
