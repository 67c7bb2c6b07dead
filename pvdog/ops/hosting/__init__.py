"""Running the service: start-up checks, health, metrics and logs."""
