"""What goes into the students' repository, and what must stay out."""
