"""One case per system, from the first finding to the confirmed repair."""
