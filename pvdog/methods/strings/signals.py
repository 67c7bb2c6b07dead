from django.dispatch import Signal

# Sent inside the transaction, with `systems`, once their verdicts and alerts are stored.
judged = Signal()
