"""Counts, lists and marks as they stand in a sentence."""

from collections.abc import Iterable


def plural(count: float, noun: str) -> str:
    """
    >>> plural(1, "day"), plural(2.5, "point")
    ('1 day', '2.5 points')
    """
    return f"{points(count)} {noun}{'' if count == 1 else 's'}"


def points(value: float) -> str:
    """
    >>> points(8.0), points(0.1 + 0.2), points(2 / 3)
    ('8', '0.3', '0.6667')
    """
    return f"{round(value, 4) + 0:.12g}"


def listing(sentence: str, items: Iterable[object], most: int | None = None) -> list[str]:
    """One notice that names the items, or no notice if there are none.

    >>> listing("Late", "abc", most=2), listing("Late", [])
    (['Late (3): a; b; and 1 more.'], [])
    """
    names = [str(item) for item in items]
    shown = names[:most]
    if len(shown) < len(names):
        shown.append(f"and {len(names) - len(shown)} more")
    return [f"{sentence} ({len(names)}): {'; '.join(shown)}."] if names else []
