"""The steps of a reduction, as a student would write them down."""

from fractions import Fraction

from coursekit.kinetics.mechanism.network import mole_balances
from coursekit.kinetics.mechanism.typeset import aligned, reactions_latex, species_latex
from coursekit.kinetics.reduction.formulas.algebra import Expr
from coursekit.kinetics.reduction.formulas.latex import LawPrinter
from coursekit.kinetics.reduction.formulas.laws import (
    derive,
    equilibrium_rates,
    length,
    rate_sum,
    slow_sums,
    species_sum,
    step_rates,
    symbol,
)
from coursekit.kinetics.reduction.planning.plan import (
    NoClosedForm,
    Plan,
    SpeciesSum,
    change_of,
    listing,
)

# Longer formulas are left to .rate() and .concentration().
MAX_SYMBOLS = 120


def as_text(plan: Plan) -> str:
    laws = derive(plan)
    if plan.fast:
        title = f"Quasi-equilibrium of {listing(plan.network.reactions[j] for j in plan.fast)}"
    else:
        title = f"Quasi-steady state of {listing(plan.eliminated)}"
    if laws.failure:
        return f"{title} (no closed form; it runs numerically)"
    lines = [f"{name} = {species_sum(weights)}" for name, weights in plan.totals.items()]
    lines += [f"{name} = {formula}" for name, formula in laws.concentrations.items()]
    for name, weights in slow_sums(plan).items():
        lines.append(f"d({species_sum(weights)})/dt = {laws.changes[name]}")
    return "\n  ".join([title, *lines])


def as_markdown(plan: Plan) -> str:
    return "\n\n".join(_Working(plan).paragraphs())


class _Working:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.laws, self.printer = plan, derive(plan), LawPrinter(plan)
        self.balances, self.rates = mole_balances(plan.network), step_rates(plan)

    def paragraphs(self) -> list[str]:
        parts = self.equilibria() if self.plan.fast else self.steady_states()
        parts += self.conservation()
        if self.laws.failure:
            return [
                *parts,
                f"**No closed form** was found: {self.laws.failure}. A reactor solves these "
                "equations numerically as it goes.",
            ]
        solved = self.laws.concentrations.items()
        parts += [
            f"**Solved** for {self.names(self.plan.eliminated)}:",
            _block([f"{self.tex(symbol(name))} &= {self.tex(value)}" for name, value in solved]),
        ]
        return parts + (self.lumped_laws() if self.plan.fast else self.rate_laws())

    def steady_states(self) -> list[str]:
        names = self.plan.eliminated
        rates = [rate_sum(self.balances[name], self.rates) for name in names]
        subject = "is" if len(names) == 1 else "are each"
        return [
            f"**Quasi-steady state.** Assume that {self.names(names)} {subject} consumed as fast "
            "as formed, so that the net rate of formation is zero:",
            _block(
                [
                    rf"{_rate(name)} &= {self.tex(rate)} \approx 0"
                    for name, rate in zip(names, rates, strict=True)
                ]
            ),
        ]

    def equilibria(self) -> list[str]:
        network = self.plan.network
        fast = [network.reactions[step] for step in self.plan.fast]
        subject = "this step is" if len(fast) == 1 else "these steps are"
        zeros = (rate_sum(weights, self.rates) for weights in self.plan.balances)
        return [
            f"**Quasi-equilibrium.** Assume that {subject} much faster than the others:",
            f"$$ {reactions_latex(fast, network.species)} $$",
            "The forward and reverse rates then nearly cancel:",
            _block([rf"{self.tex(zero)} &\approx 0" for zero in zeros]),
        ]

    def conservation(self) -> list[str]:
        lines = [
            f"{self.tex(species_sum(weights))} &= {self.tex(symbol(name))}"
            for name, weights in self.plan.totals.items()
        ]
        lines += [f"{self.tex(species_sum(weights))} &= 0" for weights in self.plan.ties]
        subject = "this sum, which supplies" if len(lines) == 1 else "these sums, which supply"
        lead = f"**Conservation.** No step changes {subject} what those equations leave open:"
        return [lead, _block(lines)] if lines else []

    def rate_laws(self) -> list[str]:
        laws = self.laws.changes.items()
        lines = [f"{_rate(name)} &= {self.tex(law)}" for name, law in laws if self.balances[name]]
        return ["**Rate laws**, on putting that into the other balances:", _block(lines)]

    def lumped_laws(self) -> list[str]:
        sums = {n: weights for n, weights in slow_sums(self.plan).items() if self.balances[n]}
        lines = []
        for name, weights in sums.items():
            before = self.tex(rate_sum(change_of(weights, self.balances), self.rates))
            sides = dict.fromkeys([before, self.tex(self.laws.changes[name])])
            lines.append(f"{self.derivative(weights)} &= {' = '.join(sides)}")
        parts = [
            "**Rate laws.** The fast rates drop out of these balances. At the start, the fast "
            "steps settle at once and leave each quantity on the left as it was.",
            _block(lines),
        ]
        bound = {name for law in self.plan.totals.values() for name in law}
        shared = [name for name, weights in sums.items() if weights.keys() - bound - {name}]
        if any(len(weights) > 1 and weights.keys() & bound for weights in sums.values()):
            parts.append(
                "A trace of catalyst binds very little, so the rate of a free species is that of "
                "its sum."
            )
        try:
            rates = [f"{_rate(n)} &= {self.tex(equilibrium_rates(self.plan)[n])}" for n in shared]
        except NoClosedForm:
            rates = []
        if rates:
            parts += ["The equilibrium shares out each change, so for one species:", _block(rates)]
        return parts

    def derivative(self, weights: SpeciesSum) -> str:
        total = self.tex(species_sum(weights))
        is_single = list(weights.values()) == [Fraction(1)]
        return rf"\frac{{d{total if is_single else f'({total})'}}}{{dt}}"

    def names(self, species: tuple[str, ...]) -> str:
        return listing(f"${species_latex(name)}$" for name in species)

    def tex(self, expression: Expr) -> str:
        if length(expression) > MAX_SYMBOLS:
            return r"\text{(too long to show here)}"
        return str(self.printer.doprint(expression))


def _rate(name: str) -> str:
    return f"r_{{{species_latex(name)}}}"


def _block(lines: list[str]) -> str:
    return f"$$ {aligned(lines)} $$"
