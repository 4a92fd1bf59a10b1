"""Generated diagrams.

A model remembers its template, and is generated again when a setting changes.
"""
