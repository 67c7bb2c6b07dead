from django.dispatch import Signal

# Sent by the sweep, inside its transaction, with `system`, `first_day` and `last_day`: the days
# whose cleaned output may have changed.
output_changed = Signal()
