"""Ideal reactors: their balances, their steady states and their size."""
