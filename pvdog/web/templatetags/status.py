from django import template

from pvdog.care.status import wording
from pvdog.web.pages.visits import Visit
from pvdog.web.status.answer import Answer
from pvdog.web.status.bars import chart_of
from pvdog.web.status.earnings import earnings_of

register = template.Library()
register.filter("status_headline", wording.headline)
register.filter("status_advice", wording.next_step)
register.simple_tag(chart_of)
register.simple_tag(earnings_of)


@register.simple_tag
def answer_to(visit: Visit) -> Answer:
    return Answer(visit)
