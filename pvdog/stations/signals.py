from django.dispatch import Signal

# Sent inside the transaction, with `station`, `operator` (None for everyone's weather),
# `first_day` and `last_day`.
weather_changed = Signal()

# Sent inside the transaction when the host's station list has changed.
stations_changed = Signal()
