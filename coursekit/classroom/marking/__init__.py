"""From a student's files to their marks. Nothing here touches the gradebook."""
