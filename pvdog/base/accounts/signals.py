from django.dispatch import Signal

# Sent inside the transaction, with `operator`.
threshold_changed = Signal()

# Sent inside the transaction, with `user`, when a second factor is turned on or off.
second_factor_changed = Signal()
