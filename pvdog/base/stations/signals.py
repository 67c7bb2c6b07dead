from django.dispatch import Signal

# Sent inside the transaction, with `station`, `operator` (None for everyone's weather),
# `first_day` and `last_day`.
weather_changed = Signal()

# Sent inside the transaction when there may be better stations to choose, with `operator`
# (None for everyone).
stations_changed = Signal()
