"""The one slider mechanism."""
