"""The owner's pages. They open from a link, with no password, and a GET changes nothing."""
