"""The editor of a system, as a block diagram or a fault tree."""
