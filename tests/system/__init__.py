"""A package, so that its tests can share one demo and one Chromium and then stop them."""
