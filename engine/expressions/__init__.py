"""The expression language. Text is parsed into postfix steps and never handed to Python."""
