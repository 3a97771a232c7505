"""An LMS's downloads, rosters and gradebook files, and who is who in them."""
