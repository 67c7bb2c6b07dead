from django.dispatch import Signal

# Sent inside the transaction, with `systems`, once their days are all run and their news is told.
diagnosed = Signal()
