from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, call_command
from django.utils import translation

from pvdog.base.accounts import links
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.people import members


class Command(BaseCommand):
    help = "Create an operator, and invite its first administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the company or town")
        parser.add_argument("email", help="the first administrator's address")
        parser.add_argument("--language", choices=["ja", "en"], default="ja")

    @translation.override("en")
    def handle(self, *, name: str, email: str, language: str, **options: Any) -> None:
        call_command("migrate", verbosity=0)  # so that this can be the very first command
        try:
            invitation = members.create_operator(name, email, language)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages), returncode=2) from error
        self.stdout.write(f"Created {name}. {invitation.email} sets a password at this link:")
        self.stdout.write(absolute_url("join", links.INVITATION.token(invitation)))
