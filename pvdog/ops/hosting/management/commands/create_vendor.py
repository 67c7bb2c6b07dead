from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, call_command
from django.utils import translation

from pvdog.base.accounts.keys import expiry_after
from pvdog.care.vendors.services import create_vendor
from pvdog.ops.hosting.management.lifetime import add_days_option


class Command(BaseCommand):
    help = "Create a vendor and its first key."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="as owners will see it")
        add_days_option(parser)

    @translation.override("en")
    def handle(self, *, name: str, days: int | None, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        try:
            vendor, secret = create_vendor(name, expiry_after(days))
        except ValidationError as error:
            raise CommandError(" ".join(error.messages), returncode=2) from error
        self.stdout.write(f"Created {vendor} ({vendor.pk}). Its key cannot be shown again:")
        self.stdout.write(secret)
