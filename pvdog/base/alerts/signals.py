from django.dispatch import Signal

# Sent with stored `notices`. A receiver returns those that nobody is to be mailed about.
screening = Signal()

# Sent inside the transaction, with `notices`, once they are stored. `told` are those not muted.
announced = Signal()
