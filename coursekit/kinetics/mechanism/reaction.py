"""Reactions, and how they are read from the lines that a chemist types."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

from coursekit.kinetics.mechanism.expression import (
    Expression,
    Operation,
    names_in,
    parse_expression,
)

MAX_REACTIONS = 5000
MAX_SPECIES = 1000
MAX_LINE_LENGTH = 2000
MAX_TERMS = 30

_ARROW = re.compile(r"(<=>|<-->|<->|⇌|⇄|↔|(?<!\S)-->|->|→|⟶)")
_REVERSIBLE_ARROWS = ("<=>", "<-->", "<->", "⇌", "⇄", "↔")
# A plus that ends a side, or that another plus follows, is a charge: H+ + OH-.
_PLUS = re.compile(r"\+(?=\s*[^\s+])")
_TERM = re.compile(
    r"(?P<coefficient>[0-9]{1,9}\s*/\s*[0-9]{1,9}|[0-9]{0,9}\.[0-9]{1,20}|[0-9]{1,9})?"
    r"(?(coefficient)\s*(?:\*\s*(?=[^\W\d]))?)"
    r"(?P<name>(?:\(?[^\W\d]|\*)(?:[\w()*'′•·.^‡⁺⁻]|-(?=\w))*(?:\++|-+)?)"
)
_RATE_LAW = re.compile(r"\s*rate\s*=")

Side = Mapping[str, Fraction]


@dataclass(frozen=True)
class Reaction:
    """One line of a network.

    Attributes
    ----------
    reactants, products
        The coefficient of each species, as written.
    reversible
        Whether the arrow points both ways.
    forward, backward
        The rate in each direction. A law given with ``rate =`` is the net rate: it is kept in
        `forward`, and `backward` is None.
    constants
        The mass-action rate constants, forward first; empty for a law given with ``rate =``.
    line
        The text that was typed, without its comment.
    """

    reactants: Side
    products: Side
    reversible: bool
    forward: Expression
    backward: Expression | None
    constants: tuple[Expression, ...]
    line: str

    @property
    def rate(self) -> Expression:
        """The net rate."""
        if self.backward is None:
            return self.forward
        return Operation("-", (self.forward, self.backward))

    @property
    def change(self) -> dict[str, Fraction]:
        """The net coefficient of each species that the reaction makes (+) or uses up (-)."""
        net = dict(self.products)
        for name, coefficient in self.reactants.items():
            net[name] = net.get(name, 0) - coefficient
        return {name: coefficient for name, coefficient in net.items() if coefficient}

    @property
    def is_elementary(self) -> bool:
        """Whether it is mass action with whole orders, and so stops when a reactant runs out."""
        sides = (self.reactants, self.products)[: len(self.constants)]
        return bool(sides) and all(n.denominator == 1 for side in sides for n in side.values())

    def __str__(self) -> str:
        left, right = (
            " + ".join(name if n == 1 else f"{float(n):g} {name}" for name, n in side.items())
            for side in (self.reactants, self.products)
        )
        return f"{left} {'<=>' if self.reversible else '->'} {right}".strip()

    def __repr__(self) -> str:
        return f"<Reaction {self.line}>"


def parse_reactions(text: str) -> tuple[tuple[str, ...], tuple[Reaction, ...]]:
    """The species, in order of appearance, and the reactions in a text."""
    if not isinstance(text, str):
        raise ValueError('Write the reactions as text, one to a line, as in "A -> B ; k".')
    uncommented = (line.partition("#")[0].strip() for line in text.lstrip("\ufeff").splitlines())
    lines = [(number, line) for number, line in enumerate(uncommented, 1) if line]
    if not lines:
        raise ValueError('There is no reaction here. Write one to a line, as in "A -> B ; k".')
    if len(lines) > MAX_REACTIONS:
        raise ValueError(f"A network can have at most {MAX_REACTIONS} reactions.")

    # Equations come first, because a rate law may name a species from a later line.
    equations = []
    for number, line in lines:
        with _showing(number, line):
            equations.append(parse_equation(line.partition(";")[0]))
    species = dict.fromkeys(name for left, right, _ in equations for name in (*left, *right))
    if len(species) > MAX_SPECIES:
        raise ValueError(f"A network can have at most {MAX_SPECIES} species.")
    reactions = []
    for (number, line), equation in zip(lines, equations, strict=True):
        with _showing(number, line):
            reactions.append(_with_rate(line, *equation, species))
    return tuple(species), tuple(reactions)


def parse_equation(text: str) -> tuple[Side, Side, bool]:
    """The reactants, the products, and whether the arrow is reversible."""
    parts = _ARROW.split(text.replace("−", "-"))
    if len(parts) == 1:
        raise ValueError("A reaction needs an arrow: -> for one way, <=> for both.")
    if len(parts) > 3:
        raise ValueError("Write one reaction, with one arrow, on each line.")
    reactants, products = _parse_side(parts[0].strip()), _parse_side(parts[2].strip())
    if not reactants and not products:
        raise ValueError("A reaction needs a species on at least one side.")
    return reactants, products, parts[1] in _REVERSIBLE_ARROWS


@contextmanager
def _showing(number: int, line: str) -> Iterator[None]:
    """Add the line to any complaint about it."""
    try:
        if len(line) > MAX_LINE_LENGTH:
            raise ValueError(f"A line can have at most {MAX_LINE_LENGTH} characters.")
        yield
    except ValueError as error:
        raise ValueError(f"{error}\n  line {number}: {line:.200}") from None


def _parse_side(text: str) -> Side:
    side: dict[str, Fraction] = {}
    terms = [] if text in ("", "0", "∅") else _PLUS.split(text)
    if len(terms) > MAX_TERMS:
        raise ValueError(f"One side of a reaction can have at most {MAX_TERMS} terms.")
    for term in map(str.strip, terms):
        match = _TERM.fullmatch(term)
        if not match or term.count("(") != term.count(")"):
            raise ValueError(
                f"Cannot read {term!r} as a species. Write terms such as A, 2 B or 1/2 O2, "
                "with + between them, and put a ; before the rate constant."
            )
        top, _, bottom = (match["coefficient"] or "1").partition("/")
        if not float(top) or not int(bottom or 1):
            raise ValueError(f"The coefficient in {term!r} must be a number above zero.")
        side[match["name"]] = side.get(match["name"], 0) + Fraction(top) / int(bottom or 1)
    return side


def _with_rate(
    line: str, reactants: Side, products: Side, reversible: bool, species: Collection[str]
) -> Reaction:
    text = line.partition(";")[2].replace("−", "-")
    if prefix := _RATE_LAW.match(text):
        law = parse_expression(text[prefix.end() :], species)
        return Reaction(reactants, products, reversible, law, None, (), line)

    parts = text.split(",") if text.strip() else []
    if len(parts) != 1 + reversible:
        wanted = "two rate constants, as in '; kf, kb'" if reversible else "one, as in '; k'"
        raise ValueError(
            f"Found {len(parts)} rate constant(s), but this arrow needs {wanted}. "
            "For any other law write '; rate = ...'."
        )
    constants = tuple(_parse_constant(part.strip(), species) for part in parts)
    forward = _mass_action(constants[0], reactants)
    backward = _mass_action(constants[1], products) if reversible else None
    return Reaction(reactants, products, reversible, forward, backward, constants, line)


def _parse_constant(text: str, species: Collection[str]) -> Expression:
    if re.fullmatch(r"k_?-[0-9]+", text):
        raise ValueError(f"{text} would be a subtraction. Name the constant like km1 or k_1.")
    if "=" in text:
        raise ValueError(
            "Only 'rate =' can stand after the ;. Write a number there, or a name whose value "
            'follows the text, as in Network("A -> B ; k", k=2).'
        )
    constant = parse_expression(text, species)
    for name in names_in(constant):
        if name in species:
            raise ValueError(
                f"{name} is a species, so it cannot be part of a rate constant. "
                f"If this is the whole rate law, write '; rate = {text}'."
            )
    return constant


def _mass_action(constant: Expression, side: Side) -> Expression:
    rate = constant
    for name, order in side.items():
        factor = name if order == 1 else Operation("pow", (name, float(order)))
        rate = Operation("*", (rate, factor))
    return rate
