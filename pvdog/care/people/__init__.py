"""Operators' members: invitations, roles, two-step sign-in, and their mails."""
