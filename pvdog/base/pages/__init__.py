"""Helpers for pages and mails: form fields, filters, URLs and CSV downloads."""
