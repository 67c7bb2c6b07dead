"""One-click unsubscribe (RFC 8058). A POST unsubscribes, and a GET asks to confirm."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from pvdog.base.accounts import links
from pvdog.base.accounts.authors import Author, Source, acting_as
from pvdog.base.accounts.models import MailChoice, Member, Owner


@csrf_exempt
@never_cache
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    person: Owner | Member | None = links.OWNER_UNSUBSCRIBE.open(
        token
    ) or links.MEMBER_UNSUBSCRIBE.open(token)
    if person is None:
        return render(request, "accounts/unsubscribe_expired.html", status=404)
    done = request.method == "POST"
    if done and isinstance(person, Owner):
        with acting_as(Author(Source.OWNER, str(person))):
            Owner.objects.of(person.operator).filter(pk=person.pk).update(wants_mail=False)
    elif done and isinstance(person, Member):
        with acting_as(Author(Source.OPERATOR, person.user.name)):
            Member.objects.of(person.operator).filter(pk=person.pk).update(mail=MailChoice.NONE)
    return render(request, "accounts/unsubscribe.html", {"operator": person.operator, "done": done})
