"""Every command, with its place in the menus and its keys."""
