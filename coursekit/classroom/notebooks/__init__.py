"""Master notebooks: their cells, their secrets, and the version that students get."""
