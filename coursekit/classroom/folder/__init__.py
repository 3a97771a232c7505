"""The course folder: where things are in it, and how they are read and saved."""
