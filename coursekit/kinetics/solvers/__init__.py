"""Integration and root finding. Nothing here knows any chemistry."""
