"""Binary decision diagrams of when a system has failed."""
