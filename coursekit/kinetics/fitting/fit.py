"""Fitting a network to concentrations, or a formula to rates."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coursekit.kinetics.fitting.regression import Problem, doubts, minima, uncertainty
from coursekit.kinetics.fitting.result import Fit
from coursekit.kinetics.fitting.runs import BatchRun, RateRun, Run, Values
from coursekit.kinetics.inputs import Array, finite, positive, suggestion
from coursekit.kinetics.mechanism.expression import Expression, Operation, names_in
from coursekit.kinetics.mechanism.network import Network
from coursekit.kinetics.reduction.model import Reduction
from coursekit.kinetics.solvers.integrate import IntegrationError

MAX_PARAMETERS = 30

Data = Mapping[str, ArrayLike]
Charge = Mapping[str, float | str]


class FitWarning(UserWarning):
    """A fit has an answer, but there is a reason to doubt it."""


def fit(
    model: Network | Reduction | str | Sequence[Network | Reduction],
    data: Data | Sequence[Data],
    c0: Charge | Sequence[Charge] | None = None,
    *,
    guess: Values,
    sigma: Values | Sequence[Values] | None = None,
) -> Fit:
    """Find the parameters that bring a model closest to measurements, by least squares.

    Parameters
    ----------
    model
        A network or reduced model, which is run as a batch. Or a formula in the names of the
        data's columns, such as ``"rate = vmax * S / (km + S)"``.
    data
        From `read_measurements`, or a dict of columns. For a batch the first is time and the
        others are species. For several runs give a list, and lists for whatever else differs.
    c0
        What the batch starts with. A name in place of a number is an unknown starting value.
    guess
        A rough value for each parameter to be fitted. The others keep the model's values. A
        parameter keeps the sign of its guess, unless it is an exponent.
    sigma
        The typical error of each measured column, if they differ. Only the ratios matter.

    Examples
    --------
    >>> data = {"t": [0, 1, 2, 4], "A": [101, 60, 37, 14]}
    >>> found = fit(Network("A -> B ; k"), data, c0={"A": "a0"}, guess={"k": 20, "a0": 1})
    >>> round(found.parameters["k"], 2), round(found.parameters["a0"])
    (0.5, 101)
    """
    tables = list(data) if isinstance(data, list | tuple) and data else [data]
    kind = RateRun if isinstance(model, str) else BatchRun
    models, charges = _each("model", model, len(tables)), _each("c0", c0, len(tables))
    runs: list[Run] = [kind(*parts) for parts in zip(models, tables, charges, strict=True)]
    exponents = {name for run in runs for law in run.laws for name in _exponents(law)}
    start = _checked_guess(guess, runs, exponents)
    names = list(start)

    sigmas = _each("sigma", sigma, len(runs))
    scatter = np.concatenate([_scatter(*pair) for pair in zip(sigmas, runs, strict=True)])
    measured = np.concatenate([y for run in runs for y in run.y.values()]) / scatter
    present = ~np.isnan(measured)
    count, size = int(present.sum()), float(np.linalg.norm(measured[present])) or 1.0
    if count <= len(names):
        raise ValueError(
            f"Fitting {len(names)} parameters and their errors takes at least {len(names) + 1} "
            f"measurements, but there are {count}."
        )

    def residuals(values: Array) -> Array:
        given = dict(zip(names, values.tolist(), strict=True))
        fitted = np.concatenate([y for run in runs for y in run.predict(given).values()])
        return np.asarray((measured - fitted / scatter)[present] / size)

    problem = Problem(
        residuals, count, np.array(list(start.values())), np.isin(names, list(exponents))
    )
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        with suppress(IntegrationError):
            residuals(problem.guess)  # Wrong input must be reported, and not searched round.
        found = minima(problem)
        if not np.isfinite(residuals(found[0].values)).all():
            raise ValueError(
                "The formula has no value for some of the data, whatever the parameters. Look for "
                "a division by zero, or the root or logarithm of a negative number."
            )
        errors, correlations = uncertainty(problem, found[0])
        cautions = _unit_doubts(runs) + doubts(names, problem, found, errors, correlations)
    for caution in cautions:
        warnings.warn(caution, FitWarning, stacklevel=2)

    best = dict(zip(names, found[0].values.tolist(), strict=True))
    fitted_models = [run.with_values(best) for run in runs]
    return Fit(
        best,
        dict(zip(names, errors.tolist(), strict=True)),
        found[0].cost * size**2,
        count - len(names),
        fitted_models if isinstance(model, list | tuple) else fitted_models[0],
        tuple(cautions),
        correlations,
        tuple(series for number, run in enumerate(runs) for series in run.series(best, number)),
        runs[0].labels,
    )


def _each(name: str, given: Any, count: int) -> list[Any]:
    """One for each run, from a list or from one for all."""
    if not isinstance(given, list | tuple):
        return [given] * count
    if len(given) != count:
        raise ValueError(f"{name} is a list of {len(given)}, but data holds {count} runs.")
    return list(given)


def _checked_guess(guess: Values, runs: Sequence[Run], exponents: set[str]) -> dict[str, float]:
    known = list(dict.fromkeys(name for run in runs for name in run.names))
    if not hasattr(guess, "items") or not 0 < len(guess) <= MAX_PARAMETERS:
        raise ValueError(
            f"guess must name from 1 to {MAX_PARAMETERS} parameters, as in guess={{'k': 0.5}}. "
            + suggestion("", known, "parameters")
        )
    start = {}
    for name, value in guess.items():
        if name not in known:
            hint = suggestion(name, known, "parameters")
            raise ValueError(f"The model has no parameter {name!r} to fit. {hint}")
        start[name] = finite(f"The guess for {name}", value)
        if not value and any(name in run.amounts for run in runs):
            start[name] = 0.01 * max(np.nanmax(y, initial=0) for r in runs for y in r.y.values())
        if not start[name] and name not in exponents:
            raise ValueError(f"The guess for {name} cannot be 0: give its rough size.")
    for name in (name for run in runs for name in run.unset if name not in start):
        raise ValueError(
            f"{name!r} has no value and no guess. If it is a parameter, add it to guess; "
            "if it is a species or a column, check its spelling."
        )
    return start


def _scatter(sigma: Values | None, run: Run) -> Array:
    """The typical error of each of a run's measurements."""
    sigma = dict.fromkeys(run.y, 1.0) if sigma is None else sigma
    if not hasattr(sigma, "items") or any(name not in sigma for name in run.y):
        raise ValueError(f"sigma must be a dict with a number for each of: {', '.join(run.y)}.")
    return np.concatenate(
        [np.full(len(y), positive(f"sigma for {name}", sigma[name])) for name, y in run.y.items()]
    )


def _unit_doubts(runs: Sequence[Run]) -> list[str]:
    units = {
        kind: sorted({unit for run in runs for unit in run.units[kind] if unit})
        for kind in runs[0].units
    }
    return [
        f"The {kind} are in {' and '.join(found)}, and nothing is converted. Use one unit."
        for kind, found in units.items()
        if len(found) > 1
    ]


def _exponents(tree: Expression) -> list[str]:
    if not isinstance(tree, Operation):
        return []
    own = names_in(tree.operands[1]) if tree.operator == "pow" else []
    return own + [name for part in tree.operands for name in _exponents(part)]
