"""Running the service: tasks, hosting, backup, retention and the demo."""
