"""Finding or adding a system's owner, and revoking their links."""

from django.db.models import F

from pvdog.base.accounts.models import Operator, Owner


def find_or_add_owner(
    operator: Operator, *, name: str, email: str, language: str, current: Owner | None
) -> Owner:
    """Get or create the owner by email address. A changed address makes a new owner."""
    email = email.lower()
    if email:
        given = {"name": name} | ({"language": language} if language else {})
        owner, _created = Owner.unscoped.get_or_create(given, operator=operator, email=email)
    else:
        owner = current if current and not current.email else Owner(operator=operator)
    owner.name = name or (owner.name if owner != current else "")
    owner.language = language or owner.language
    owner.save(update_fields=None if owner._state.adding else ["name", "language"])
    if current and current.email and current != owner and current.systems.count() <= 1:
        revoke_links(current)  # or they would work again if the address came back
    return owner


def revoke_links(owner: Owner) -> None:
    Owner.unscoped.filter(pk=owner.pk).update(link_generation=F("link_generation") + 1)
    owner.refresh_from_db(fields=["link_generation"])
