"""The algebra that derives a reduced model's rate laws, and their typesetting."""
