from django import template

from pvdog.care.status import wording

register = template.Library()
register.filter("status_headline", wording.headline)
