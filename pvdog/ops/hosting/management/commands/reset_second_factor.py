from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from pvdog.base.accounts.models import User
from pvdog.care.people import second_factor


class Command(BaseCommand):
    help = "Turn off two-step sign-in for a member who has lost both phone and recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email", help="the member's address")

    def handle(self, *, email: str, **options: Any) -> None:
        user = User.objects.filter(email=email.strip().lower()).first()
        if user is None:
            raise CommandError(f"There is no account {email}.", returncode=2)
        if not user.has_second_factor:
            raise CommandError(f"{user} has no second factor.", returncode=2)
        second_factor.turn_off(user)
        self.stdout.write(f"{user} now signs in with the password alone.")
