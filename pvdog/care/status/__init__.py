"""One status for each roof: deciding it, storing it, and telling people when it changes."""
