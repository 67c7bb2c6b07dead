"""The five methods in the service. None imports another, and `all` lists them."""
