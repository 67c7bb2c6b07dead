"""Only migrations, which add and remove a former log of changes."""
