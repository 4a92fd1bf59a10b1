"""Models in spreadsheets, as people really save them."""
