"""The controls of an explorer: what each may be set to."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

# Round numbers that are about evenly spaced on a log scale.
_DECADE = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_MOST_STOPS = 10_000


@dataclass(frozen=True)
class _Range:
    label: str
    low: float
    high: float
    _: KW_ONLY
    value: float
    unit: str = ""

    def __post_init__(self) -> None:
        if not -math.inf < self.low < self.high < math.inf:
            raise ValueError(
                f"The slider {self.label} needs finite ends with the lower one first, "
                f"not {self.low} and {self.high}."
            )
        self.check(self.value)

    @property
    def caption(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def extremes(self) -> tuple[float, ...]:
        """The two ends."""
        return self.low, self.high

    def _with_ends(self, grid: Iterable[float], digits: int = 12) -> list[float]:
        rounded = (float(f"{stop:.{digits}g}") for stop in grid)
        inside = {stop for stop in rounded if self.low < stop < self.high}
        return sorted(map(float, inside | {self.low, self.value, self.high}))

    def _multiples_of(self, step: float) -> range:
        if not 0 < (self.high - self.low) / (step or math.inf) <= _MOST_STOPS:
            raise ValueError(
                f"The slider {self.label} needs a positive step that gives it at most "
                f"{_MOST_STOPS} positions."
            )
        return range(math.ceil(self.low / step), math.floor(self.high / step) + 1)

    def check(self, value: float) -> None:
        """Raise ValueError unless the slider can take this value."""
        if not self.low <= value <= self.high:
            raise ValueError(
                f"The slider {self.label} runs from {self.low:g} to {self.high:g}, "
                f"so it cannot be set to {value:g}."
            )


@dataclass(frozen=True, kw_only=True)
class Slider(_Range):
    """A number on a linear scale, in about a hundred round steps unless `step` is given.

    >>> Slider("T", 300, 400, value=350, unit="K").caption
    'T (K)'
    """

    step: float | None = None

    @property
    def stops(self) -> list[float]:
        """The values that the handle stops at."""
        step = self.step
        if step is None:
            rough = (self.high - self.low) / 50
            power = 10.0 ** math.floor(math.log10(rough))
            step = max(size * power for size in (1, 2, 5) if size * power <= rough * 1.001)
        return self._with_ends(index * step for index in self._multiples_of(step))


@dataclass(frozen=True)
class LogSlider(_Range):
    """A positive number that spans decades, such as a rate constant.

    The ends are the values themselves, not their logarithms.

    >>> LogSlider("k", 0.01, 10, value=0.5, unit="1/min").stops
    [0.01, 0.011, 0.012, ..., 8.0, 9.0, 10.0]
    """

    def __post_init__(self) -> None:
        if self.low <= 0:
            raise ValueError(f"The log slider {self.label} must start above 0, not at {self.low}.")
        super().__post_init__()

    @property
    def stops(self) -> list[float]:
        """The values that the handle stops at."""
        if self.high < 10 * self.low:
            return self._with_ends(np.geomspace(self.low, self.high, 51), digits=3)
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        return self._with_ends(size * 10.0 ** (n - 1) for n in powers for size in _DECADE)


@dataclass(frozen=True)
class IntSlider(_Range):
    """A whole number, such as a count of tanks."""

    def check(self, value: float) -> None:
        """Raise ValueError unless the slider can take this value."""
        super().check(value)
        if value != int(value):
            raise ValueError(f"The slider {self.label} takes whole numbers, not {value:g}.")

    @property
    def stops(self) -> list[int]:
        """The values that the handle stops at."""
        return list(self._multiples_of(1))


@dataclass(frozen=True)
class Choice:
    """One of a few named options, shown as a row of buttons.

    >>> Choice("Reactor", ["PFR", "CSTR"], value="PFR").extremes
    ('PFR', 'CSTR')
    """

    label: str
    options: Sequence[str]
    _: KW_ONLY
    value: str

    def __post_init__(self) -> None:
        self.check(self.value)

    @property
    def caption(self) -> str:
        """The label."""
        return self.label

    @property
    def extremes(self) -> tuple[str, ...]:
        """Every option."""
        return tuple(self.options)

    def check(self, value: str) -> None:
        """Raise ValueError unless this is one of the options."""
        if value not in self.extremes:
            raise ValueError(f"{self.label} must be one of {list(self.options)}, not {value!r}.")


Control = Slider | LogSlider | IntSlider | Choice
