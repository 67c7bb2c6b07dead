"""What operators and vendors do by API."""
