"""What is done with findings: losses, cases, reports, mail, webhooks and privacy."""
