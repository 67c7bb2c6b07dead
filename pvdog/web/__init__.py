"""Pages, the API's routes, and the handlers of uploaded files."""
