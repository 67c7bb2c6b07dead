"""Weather that arrives by itself: what is wanted, what has come, and the tasks that fetch it."""
