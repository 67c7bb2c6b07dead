from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.utils.timezone import localdate

from pvdog.base.accounts import keys
from pvdog.base.accounts.models import Vendor
from pvdog.ops.hosting.management.lifetime import add_days_option


class Command(BaseCommand):
    help = "List, issue or revoke a vendor's keys."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the vendor's name")
        action = parser.add_mutually_exclusive_group()
        action.add_argument("--issue", action="store_true", help="print a new key")
        action.add_argument("--revoke", metavar="PREFIX", help="as listed, or 'all'")
        add_days_option(parser)

    def handle(
        self, *, name: str, issue: bool, revoke: str | None, days: int | None, **options: Any
    ) -> None:
        if days and not issue:
            raise CommandError("--days goes with --issue.", returncode=2)
        vendor = Vendor.objects.filter(name=name).first()
        if vendor is None:
            known = ", ".join(Vendor.objects.values_list("name", flat=True)) or "none"
            raise CommandError(f"There is no vendor {name}. Vendors: {known}.", returncode=2)
        live = vendor.keys.filter(revoked_at=None).order_by("created_at")
        if issue:
            _key, secret = keys.create_key(
                vendor, "Issued by the host", can_write=True, expires_at=keys.expiry_after(days)
            )
            self.stdout.write(secret)
        elif revoke is not None:
            chosen = live if revoke == "all" else live.filter(prefix=revoke)
            if not chosen:
                raise CommandError(f"{vendor} has no working key {revoke}.", returncode=2)
            for key in chosen:
                keys.revoke_key(key)
                self.stdout.write(f"Revoked {key}")
        else:
            for key in live:
                end = f"  (until {localdate(key.expires_at)})" if key.expires_at else ""
                self.stdout.write(f"{key.prefix}  {localdate(key.created_at)}  {key.name}{end}")
