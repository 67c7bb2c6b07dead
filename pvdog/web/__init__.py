"""The ways in: pages, the API's routes, and the handlers of uploaded files."""
