"""The processes in which notebooks run. Nothing here imports nbgrader or opens a course."""
