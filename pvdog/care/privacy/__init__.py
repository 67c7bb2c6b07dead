"""The owner's data: consent, download, deletion, transfer and the audit log."""
