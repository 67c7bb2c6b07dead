"""The mail backend used without a mail server: one .eml file per mail in the data folder."""

import time
import uuid
from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend


class FolderBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        settings.PVDOG_MAIL_FOLDER.mkdir(exist_ok=True)
        for email in email_messages:
            draft = settings.PVDOG_MAIL_FOLDER / f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.part"
            draft.write_bytes(email.message().as_bytes())
            draft.rename(draft.with_suffix(".eml"))
        return len(email_messages)
