"""The store of uploaded files. `pvdog.web.imports` reads and saves them."""
