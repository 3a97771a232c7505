"""Find the fast species numerically, where no formula gives them safely."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgels, dgesv

from coursekit.kinetics.inputs import Array

MAX_ITERATIONS = 120
# A run that needs more fresh starts than this has lost its root, and is stopped.
MAX_RESTARTS = 100
SMALLEST = 1e-250

# (fast species, everything else) -> rows of a value followed by its derivatives
System = Callable[[Sequence[float], Sequence[float]], Sequence[Sequence[float]]]


class NoRoot(ArithmeticError):
    """The fast species settle nowhere."""


@dataclass
class RootFollower:
    """Follows the stable root through one run, starting each search where the last one ended.

    Attributes
    ----------
    logarithmic
        For each equation log(gain / loss), with derivatives by the log of each fast species.
        Mass action is nearly linear in this form, and no concentration can turn negative.
        There may be more equations than species.
    dynamics
        The rate of change of each fast species, with its derivatives.
    sums
        The weights of the conserved sums of fast species, a row for each.
    """

    logarithmic: System
    dynamics: System
    sums: Array
    last: list[float] | None = None
    restarts: int = 0

    def __call__(self, known: Sequence[float], totals: Sequence[float]) -> list[float]:
        self.last = (self.last and self._newton(self.last, known)) or self._restart(known, totals)
        return self.last

    def _newton(self, root: list[float], known: Sequence[float]) -> list[float] | None:
        reach, previous = 8.0, math.inf
        for _ in range(MAX_ITERATIONS):
            try:
                rows = self.logarithmic(root, known)
            except (ArithmeticError, ValueError):
                return None
            residuals = [row[0] for row in rows]
            misfit = max(map(abs, residuals))
            # Near exhaustion, rounding can leave the totals a hair short of any exact root.
            if misfit < 1e-15 or previous / 2 < misfit < 1e-13:
                return root
            _, solution, singular = dgels([row[1:] for row in rows], residuals)
            step = (residuals if singular else solution.tolist())[: len(root)]
            size = max(map(abs, step))
            if not 0 < size < math.inf:
                return None if size else root
            reach = reach / 2 if misfit > previous * (1 + 1e-9) else min(8.0, reach * 1.2)
            damping, previous = min(1.0, reach / size), misfit
            root = [
                max(z * math.exp(-damping * s), SMALLEST) for z, s in zip(root, step, strict=True)
            ]
            if size < 1e-7 and not singular:
                return root
        return root if previous < 1e-7 else None

    def _restart(self, known: Sequence[float], totals: Sequence[float]) -> list[float]:
        """Let the fast steps run by themselves, in ever longer implicit steps, until Newton can."""
        self.restarts += 1
        if self.restarts > MAX_RESTARTS:
            raise NoRoot
        amounts = self._with_totals(totals)
        identity, interval = np.eye(len(amounts)), 0.0
        for attempt in range(600):
            if attempt % 30 == 0:
                root = self._newton(amounts.tolist(), known)
                if root and self._is_stable(root, known):
                    return root
            rows = np.array(self.dynamics(amounts.tolist(), known))
            interval = interval or 0.1 / max(abs(rows[:, 1:]).max(), 1e-30)
            *_, step, singular = dgesv(identity / interval - rows[:, 1:], rows[:, 0])
            if singular or not (amounts + step > 0).all():
                interval /= 4
            else:
                amounts, interval = amounts + step, interval * 2
        raise NoRoot

    def _with_totals(self, totals: Sequence[float]) -> Array:
        """Some positive amounts with the right totals, and next to none of anything else."""
        if not len(self.sums):
            return np.full(self.sums.shape[1], 1e-30)
        from scipy.optimize import nnls

        amounts = nnls(self.sums, np.array(totals))[0]
        return np.maximum(amounts, 1e-12 * min(amounts[amounts > 0], default=1e-30))

    def _is_stable(self, root: list[float], known: Sequence[float]) -> bool:
        jacobian = np.array(self.dynamics(root, known))[:, 1:]
        if not np.isfinite(jacobian).all():
            return False
        rates = np.linalg.eigvals(jacobian)
        return bool(rates.real.max() <= 1e-9 * abs(rates).max())
