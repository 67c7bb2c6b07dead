from django.db.models import QuerySet

from pvdog.base.accounts.models import ApiKey
from pvdog.base.fleet.models import System


def systems_of(key: ApiKey, *, write: bool) -> QuerySet[System]:
    """The systems that the key may read, or write to."""
    systems = System.unscoped.all()
    if key.revoked_at or (write and not key.can_write):
        return systems.none()
    if key.operator_id:
        return systems.filter(operator=key.operator_id)
    if key.vendor_id:
        return systems.filter(grants__vendor=key.vendor_id, grants__revoked_at=None)
    return systems.filter(keys=key)
