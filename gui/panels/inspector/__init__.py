"""The inspector, and a form for each thing that can be selected."""
