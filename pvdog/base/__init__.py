"""What every layer builds on: accounts, stations, the fleet, alerts and the work runner."""
