"""Published test problems, and tables of repeated runs on them."""
