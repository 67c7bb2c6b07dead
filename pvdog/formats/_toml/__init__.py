"""The TOML files of the commands. Their messages are English, like the commands'."""
