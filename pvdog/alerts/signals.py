from django.dispatch import Signal

# Sent inside the transaction, with `notices`, once they are stored.
announced = Signal()
