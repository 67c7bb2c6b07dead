from django.dispatch import Signal

# Sent inside the transaction, with `operator`.
threshold_changed = Signal()
