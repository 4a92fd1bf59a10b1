"""Whether two chains behave alike, whatever their drawings."""
