from django.dispatch import Signal

# Sent inside the transaction, with `systems` (a queryset) and `affects_output`: whether the
# change can alter what is expected of them.
systems_changed = Signal()

# Sent inside the transaction, with `system`, whose row is locked.
owner_changed = Signal()
