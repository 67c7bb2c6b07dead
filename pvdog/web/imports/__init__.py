"""The upload flow: its background work, a handler for each kind of file, and shared pages."""
