from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Member, Owner, Role
from pvdog.base.accounts.owners import revoke_links
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm


@member_view(Role.STAFF)
def revoke(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    """Revoke an owner's links. No new one is mailed, as the mailbox may be compromised."""
    owner = get_object_or_404(Owner.objects.of(member.operator), systems=system_id)
    question = _(
        "Every link mailed to %(owner)s so far stops working. Later mails carry new links. If "
        "someone else can read that mailbox, change the address too."
    )
    return confirm(
        request,
        question % {"owner": owner},
        _("Revoke the links"),
        lambda: revoke_links(owner),
        reverse("operator:system", args=[member.operator_id, system_id]),
    )
