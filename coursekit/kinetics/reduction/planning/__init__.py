"""What a reduction keeps and what it solves for. Nothing here loads sympy."""
