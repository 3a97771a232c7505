"""One run of data beside the model that should explain it: a batch, or a formula."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from coursekit.kinetics.fitting.measurements import heading
from coursekit.kinetics.fitting.result import Series
from coursekit.kinetics.inputs import Array, one_of, suggestion, times
from coursekit.kinetics.mechanism.expression import (
    ARITHMETIC,
    Expression,
    Operation,
    names_in,
    parse_expression,
)
from coursekit.kinetics.reactors.fluid import species_of
from coursekit.kinetics.reactors.vessels import batch

Values = Mapping[str, float]


class BatchRun:
    """Concentrations against time, and the model and charge that should explain them."""

    def __init__(self, model: Any, data: Any, c0: Any) -> None:
        species, (columns, units) = species_of(model), _columns(data)
        time, *measured = columns
        if time in species:
            raise ValueError(
                f"The first column must be time, but it is the species {time}. To fit rates, give "
                'a formula in place of the network, such as "rate = k * A^n".'
            )
        for name in measured:
            if name not in species:
                raise ValueError(
                    f"The column {name!r} is not a species. {suggestion(name, species)} To rename "
                    f"or leave out columns, pass {{'t': data.t, {species[0]!r}: data[...]}}."
                )
        if not hasattr(c0, "items"):
            raise ValueError(
                f"Say what the batch starts with: c0={{{species[0]!r}: 1.0}}, or "
                f"c0={{{species[0]!r}: 'a0'}} with a guess for a0 if the amount is unknown."
            )
        self.model, self.c0, self.t = model, dict(c0), times(columns[time], f"The column {time!r}")
        self.y = {name: columns[name] for name in measured}
        self.laws = [reaction.rate for reaction in getattr(model, "network", model).reactions]
        self.amounts = [value for value in c0.values() if isinstance(value, str)]
        self.names = [*model.parameter_names, *self.amounts]
        self.unset = [name for name in self.names if name not in model.parameters]
        self.units = {"times": [units[time]], "concentrations": [units[name] for name in measured]}
        self.labels = heading(time, units[time]), heading("concentration", units[measured[0]])

    def with_values(self, values: Values) -> Any:
        own = {name: values[name] for name in self.model.parameter_names if name in values}
        return self.model.with_parameters(**own)

    def predict(self, values: Values, t: Array | None = None) -> dict[str, Array]:
        known = {**self.model.parameters, **values}
        charge = {name: known[c] if isinstance(c, str) else c for name, c in self.c0.items()}
        run = batch(self.with_values(values), charge, self.t if t is None else t, rtol=1e-10)
        return {name: run[name] for name in self.y}

    def series(self, values: Values, number: int) -> Iterable[Series]:
        def curve(name: str, t: Array) -> Array:
            return self.predict(values, t)[name]

        for name, fitted in self.predict(values).items():
            if (seen := ~np.isnan(self.y[name])).any():
                measured = self.y[name][seen]
                yield Series(
                    name, number, self.t[seen], measured, fitted[seen], partial(curve, name)
                )


class RateRun:
    """One column as a formula in the others."""

    def __init__(self, model: Any, data: Any, c0: Any) -> None:
        if c0 is not None:
            raise ValueError('A formula needs no c0. To fit a batch, give Network("A -> B ; k").')
        columns, units = _columns(data)
        left, _, formula = model.rpartition("=")
        for name in re.findall(r"\[([^\[\]]*)\]", formula):
            one_of("A name in square brackets", name.strip(), list(columns))
        try:
            self.law = parse_expression(formula, columns)
        except ValueError as error:
            hint = " Reactions go in as Network(...)." if ";" in model else ""
            raise ValueError(f"{error}{hint}\n  in: {model:.200}") from None
        used = names_in(self.law)
        spare = [name for name in columns if name not in used]
        if len(spare) == len(columns):
            raise ValueError(f"The formula uses no column. {suggestion('', columns, 'columns')}")
        target = left.strip() or (spare[0] if len(spare) == 1 else "rate")
        if target not in spare:
            raise ValueError(
                f"Left of '=' must stand the measured column, but there is no {target!r} outside "
                f"the formula. {suggestion(target, columns, 'columns')}"
            )
        inputs = [name for name in used if name in columns]
        complete = ~np.isnan([columns[name] for name in (*inputs, target)]).any(axis=0)
        self.x = {name: columns[name][complete] for name in inputs}
        self.y = {target: columns[target][complete]}
        self.model, self.laws = model, [self.law]
        self.amounts: list[str] = []
        self.names = self.unset = [name for name in used if name not in columns]
        self.units = {f"values of {name}": [units[name]] for name in (*inputs, target)}
        ylabel = heading(target, units[target])
        xlabel = heading(inputs[0], units[inputs[0]]) if len(inputs) == 1 else f"fitted {ylabel}"
        self.labels = xlabel, ylabel

    def with_values(self, values: Values) -> Any:
        return self.model

    def predict(self, values: Values) -> dict[str, Array]:
        return {name: _evaluate(self.law, {**values, **self.x}) for name in self.y}

    def series(self, values: Values, number: int) -> Iterable[Series]:
        ((name, fitted),), (first, *others) = self.predict(values).items(), self.x

        def curve(x: Array) -> Array:
            return _evaluate(self.law, {**values, first: x})

        if len(fitted):
            x = fitted if others else self.x[first]
            yield Series(name, number, x, self.y[name], fitted, None if others else curve)


Run = BatchRun | RateRun


def _columns(data: Any) -> tuple[dict[str, Array], dict[str, str]]:
    """The columns as arrays, and their units."""
    advice = "data must come from read_measurements, or be like {'t': [0, 5], 'A': [1.0, 0.6]}"
    try:
        columns = {str(name): np.array(values, dtype=float) for name, values in data.items()}
    except (AttributeError, TypeError, ValueError):
        raise ValueError(f"{advice}, not {data!r:.60}.") from None
    shapes = {values.shape for values in columns.values()}
    if len(columns) < 2 or len(shapes) > 1 or len(shapes.pop()) != 1:
        raise ValueError(f"{advice}: two or more lists of numbers, all of one length.")
    for name, values in columns.items():
        if np.isinf(values).any():
            raise ValueError(f"The column {name!r} holds an infinite value.")
    units = getattr(data, "units", {})
    return columns, {name: units.get(name, "") for name in columns}


def _evaluate(tree: Expression, values: Mapping[str, Any]) -> Array:
    """A formula's value for whole columns at once."""
    if not isinstance(tree, Operation):
        return np.asarray(values[tree] if isinstance(tree, str) else tree)
    function = ARITHMETIC.get(tree.operator) or getattr(np, tree.operator)
    return np.asarray(function(*(_evaluate(part, values) for part in tree.operands)))
