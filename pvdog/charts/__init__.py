"""Charts as image bytes, for pages, mails and the command line."""
