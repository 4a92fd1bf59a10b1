"""What can be asked of a process, and the answers. Nothing here loads scipy."""
