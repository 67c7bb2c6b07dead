"""What the replay server says. It reads the saved files without the parsers under test."""
