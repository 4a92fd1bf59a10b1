"""The editor. It draws and listens; the mathematics is in `engine`."""
