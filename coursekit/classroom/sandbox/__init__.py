"""Running cells in a confined process. Nothing here knows of marks."""
