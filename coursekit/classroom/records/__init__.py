"""Marks and receipts: writing them, and reading each student's result."""
