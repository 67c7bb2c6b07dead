"""Operators, their members and owners, API keys and tenancy."""
