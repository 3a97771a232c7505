"""A typeset law, read back as arithmetic, has the value of the law."""

import random
import re

import pytest
import sympy

from coursekit.kinetics.reduction.formulas.latex import LawPrinter
from tests.kinetics.reduction.mechanisms import CASES
from tests.kinetics.reduction.test_random_mechanisms import catalytic, equilibrated, short_lived

READINGS = {
    r"\left": "",
    r"\right": "",
    r"\,": "*",
    r"\times": "*",
    r"\dfrac": "divide",
    r"\sqrt": "root",
    "}{": ",",
    "{": "(",
    "}": ")",
    "^": "**",
}


def read_back(latex, values):
    names = "|".join(map(re.escape, sorted(values, key=len, reverse=True)))
    text = re.sub(names, lambda match: f"({values[match[0]]})", latex)
    for written, meant in READINGS.items():
        text = text.replace(written, meant)
    return eval(text, {"divide": lambda a, b: a / b, "root": lambda x: x**0.5})


def test_every_formula_reads_back():
    rng = random.Random(1)
    models = [case.reduce() for case in CASES.values()]
    models += [
        make(seed)[0] for make in (short_lived, catalytic, equilibrated) for seed in (1, 2, 3)
    ]
    for model in models:
        printer = LawPrinter(model._plan)
        values = {name: rng.uniform(0.5, 2) for name in printer.names}
        point = {sympy.Symbol(name, positive=True): value for name, value in values.items()}
        written = {printer.names[name]: value for name, value in values.items()}
        for name in model.species:
            for formula in (model.rate(name), model.concentration(name)):
                # Decimals are shown to six figures.
                expected = pytest.approx(float(formula.xreplace(point)), rel=1e-4)
                assert read_back(printer.doprint(formula), written) == expected
