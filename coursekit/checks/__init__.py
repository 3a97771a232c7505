"""What an assignment's test cells call: self-checks, hidden tests and personal numbers."""

from coursekit.checks.errors import CheckFailed, KeyBroken
from coursekit.checks.hints import load_hints
from coursekit.checks.numbers import Numbers, personal
from coursekit.checks.question import Question, Value
from coursekit.checks.self_check import summary

__all__ = [
    "CheckFailed",
    "KeyBroken",
    "Numbers",
    "Question",
    "Value",
    "load_hints",
    "personal",
    "summary",
]
