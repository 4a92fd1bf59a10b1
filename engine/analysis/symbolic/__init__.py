"""The working: equations in the user's symbols, and their closed forms."""
