"""Files that people upload: a monitor's export, and an installer's whole fleet."""
