"""The monthly check: readings, their verdicts, reminders and result mails."""
