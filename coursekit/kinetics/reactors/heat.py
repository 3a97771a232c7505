"""Energy balances: what ``heat=`` adds to a reactor.

The reactors follow one more amount, the *warmth*: heat capacity times temperature. Unlike the
temperature, it mixes as moles do, and each reaction makes it in a fixed proportion, even when the
heat of reaction varies with temperature. So the flow terms treat it as one more species.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import mul

import numpy as np
from numpy.typing import ArrayLike

from coursekit.kinetics.inputs import (
    Array,
    amounts,
    finite,
    non_negative,
    positive,
    species_index,
    suggestion,
)
from coursekit.kinetics.mechanism.network import Network
from coursekit.kinetics.model import Derivative, Model
from coursekit.kinetics.reactors.fluid import Fluid, profile_of
from coursekit.kinetics.results.profile import Profile
from coursekit.kinetics.solvers.integrate import FLOOR, scales


@dataclass(frozen=True, kw_only=True)
class Heat:
    """The data of an energy balance. Given one as ``heat=``, a reactor lets the parameter T vary.

    Parameters
    ----------
    temperature
        That of the feed, or of a batch at the start. Every temperature is absolute.
    heat_of_reaction
        Per mole of the reaction as written, and negative if it gives out heat. For several
        reactions, a list with one for each line.
    heat_capacity
        Per unit volume of feed or charge, such as density times specific heat. With
        `molar_heat_capacities`, it covers only what is outside the network: solvent and inerts.
    molar_heat_capacities
        One for every species. They make each heat of reaction vary with temperature.
    reference_temperature
        Where `heat_of_reaction` holds, if it varies.
    ua, coolant
        The wall takes away ``ua * (T - coolant)`` per unit volume, so `ua` is U times area
        divided by volume. Without them the reactor is adiabatic.

    >>> from coursekit import Network, batch
    >>> net = Network("A -> B ; 1e10 * exp(-8000 / T)")
    >>> heat = Heat(temperature=300, heat_of_reaction=-80, heat_capacity=4)
    >>> batch(net, {"A": 2}, [0, 100], heat=heat).temperature.round(3)
    array([300., 340.])
    """

    temperature: float
    heat_of_reaction: float | Sequence[float]
    heat_capacity: float = 0.0
    molar_heat_capacities: Mapping[str, float] | None = None
    reference_temperature: float | None = None
    ua: float = 0.0
    coolant: float | None = None

    def __post_init__(self) -> None:
        absolute("temperature", self.temperature)
        non_negative("heat_capacity", self.heat_capacity)
        if non_negative("ua", self.ua) and self.coolant is None:
            raise ValueError("With ua, give the coolant's temperature too, as in coolant=290.")
        for name in ("coolant", "reference_temperature"):
            if getattr(self, name) is not None:
                absolute(name, getattr(self, name))


def absolute(name: str, temperature: float) -> float:
    """The temperature as a float, provided it is above absolute zero."""
    return positive(f"{name} is on an absolute scale, such as kelvin, so it", temperature)


def adiabatic_line(
    network: Network, feed: Mapping[str, float], reactant: str, conversion: ArrayLike, *, heat: Heat
) -> Array:
    """The temperature at each conversion of one reaction, if no heat crosses the wall.

    >>> net = Network("A -> B ; k0 * exp(-Ta / T)")
    >>> heat = Heat(temperature=300, heat_of_reaction=-80, heat_capacity=4)
    >>> adiabatic_line(net, {"A": 2}, "A", [0, 0.5, 1], heat=heat)
    array([300., 320., 340.])
    """
    fluid = HeatedFluid.around(Fluid.of(network, feed), heat)
    index, ways = species_index(reactant, network.species), fluid.directions
    way = ways[abs(ways[:, index]).argmax()]
    if np.linalg.matrix_rank(ways) > 1:
        raise ValueError(
            "Conversion fixes the temperature only with one independent reaction. "
            "batch(network, c0, t, heat=heat) follows several."
        )
    if not way[index] * fluid.supplied[index]:
        raise ValueError(f"{reactant} has no conversion: it must be fed, and it must react.")
    conversion = amounts("conversion", conversion)
    rows = fluid.start - np.outer(conversion * fluid.supplied[index] / way[index], way)
    if (short := rows[:, :-1] < -1e-12 * fluid.supplied[index]).any():
        name = network.species[short.any(axis=0).argmax()]
        raise ValueError(f"{name} runs out before a conversion of {conversion.max():g}.")
    return fluid.temperatures(rows).reshape(conversion.shape)[()]


def fluid_of(
    model: Model, mixture: Mapping[str, float], gas: bool, inert: float, heat: Heat | None
) -> Fluid:
    """A charge or feed, with an energy balance if one is asked for."""
    fluid = Fluid.of(model, mixture, gas, inert)
    return fluid if heat is None else HeatedFluid.around(fluid, heat)


@dataclass(frozen=True, eq=False)
class HeatedFluid(Fluid):
    """A fluid whose last amount is its warmth.

    Energy is counted in a unit that makes the warmth about as large as the concentrations.
    """

    model: Network
    temperature: float
    # The heat capacity of a unit of each species, and of everything else.
    capacities: tuple[float, ...]
    solvent: float
    # The warmth that a unit of each reaction makes.
    releases: Array
    ua: float
    coolant: float

    @classmethod
    def around(cls, fluid: Fluid, heat: Heat) -> "HeatedFluid":
        """Check the thermal data against the network."""
        network = _heatable(fluid.model, heat)
        capacities = _capacities(heat, network.species)
        changes = network.stoichiometric_matrix @ capacities
        if heat.reference_temperature is None and abs(changes).max() > 1e-12 * capacities.max():
            raise ValueError(
                "These heat capacities make the heat of reaction vary with temperature. "
                "Say where your value holds, as in reference_temperature=298.15."
            )
        releases = changes * (heat.reference_temperature or 0.0) - _heats(heat, network)
        total = _some_capacity(heat.heat_capacity + float(capacities @ fluid.supplied))
        unit = total * heat.temperature / float(scales(fluid.supplied).max())
        return cls(
            network,
            fluid.supplied,
            fluid.gas,
            fluid.inert,
            temperature=float(heat.temperature),
            capacities=tuple((capacities / unit).tolist()),
            solvent=heat.heat_capacity / unit,
            releases=releases / unit,
            ua=heat.ua / unit,
            coolant=heat.coolant or 0.0,
        )

    @property
    def start(self) -> Array:
        """The amounts before any reaction."""
        return self.holding(self.supplied, self.temperature)

    @property
    def directions(self) -> Array:
        """A row for each reaction: how it changes the amounts."""
        return np.column_stack([self.model.stoichiometric_matrix, self.releases])

    @property
    def lowest(self) -> Array:
        """The least that each amount can be."""
        return np.zeros(len(self.supplied) + 1)

    def holding(self, moles: Array, temperature: float) -> Array:
        """The amounts in a mixture at some temperature."""
        return np.append(moles, _some_capacity(self.capacity(moles.tolist())) * temperature)

    def capacity(self, values: Sequence[float]) -> float:
        """The heat capacity, from a list of amounts."""
        total: float = self.solvent + sum(map(mul, self.capacities, values))
        return total

    def temperature_of(self, values: Sequence[float]) -> float:
        """The temperature, from a list of amounts."""
        return values[-1] / self.capacity(values)

    def temperatures(self, rows: Array) -> Array:
        """The temperature for each row of amounts, provided that it is a possible one."""
        found: Array = rows[:, -1] / (self.solvent + rows[:, :-1] @ np.array(self.capacities))
        if not (found > 0).all():
            raise ValueError(
                "The temperature falls below absolute zero. Are the heat of reaction and the "
                "heat capacity in the same unit of energy?"
            )
        return found

    def volume(self, amounts: Array) -> float:
        """The volume, or the flow, divided by that at the start."""
        if not self.gas:
            return 1.0
        warming = self.temperature_of(amounts.tolist()) / self.temperature
        return max(super().volume(amounts[:-1]) * warming, FLOOR)

    def rates(self, floors: Sequence[float]) -> Derivative:
        """Formation rates per unit volume, as a function of the amounts."""
        react, ways = self.model.rate_function(floors, ("T",)), self.directions

        def derivative(amounts: Array, t: float) -> Array:
            local = amounts / self.volume(amounts)
            local[-1] = temperature = self.temperature_of(amounts.tolist())
            change: Array = np.dot(react(local, t), ways)
            change[-1] -= self.ua * (temperature - self.coolant)
            return change

        return derivative

    def profile(
        self, t: Array, amounts: Array, axis: str, supplied: Array | None = None
    ) -> Profile:
        """The result, from a row of amounts for each time."""
        temperatures = self.temperatures(amounts).reshape(t.shape)[()]
        volumes = np.array([self.volume(row) for row in amounts]) if self.gas else None
        supplied = self.supplied if supplied is None else supplied
        run = profile_of(self.model, t, amounts[:, :-1], supplied, volumes, axis)
        return replace(run, temperature=temperatures)


def _heatable(model: Model, heat: Heat) -> Network:
    if not isinstance(heat, Heat):
        raise ValueError(f"heat must be a Heat(temperature=..., ...), not {heat!r:.60}.")
    if not isinstance(model, Network):
        raise ValueError("An energy balance needs the rate of every step: use the full network.")
    if "T" in model.species:
        raise ValueError("With an energy balance, T is the temperature. Rename the species T.")
    if "T" not in model.parameter_names:
        raise ValueError(
            "No rate depends on the temperature, which must be called T, as in "
            "'A -> B ; k0 * exp(-Ea / (R * T))'. "
            + suggestion("T", model.parameter_names, "parameters")
        )
    return model


def _heats(heat: Heat, network: Network) -> Array:
    given = np.array(heat.heat_of_reaction, dtype=object).ravel()
    heats = [finite("Each heat_of_reaction", value) for value in given]
    if len(heats) != len(network.reactions):
        raise ValueError(
            f"heat_of_reaction needs one number for each line of the network, which has "
            f"{len(network.reactions)}, but {len(heats)} came."
        )
    return np.array(heats)


def _capacities(heat: Heat, species: tuple[str, ...]) -> Array:
    given, values = heat.molar_heat_capacities, np.zeros(len(species))
    if given is None:
        return values
    if not hasattr(given, "items"):
        raise ValueError(f"Give molar_heat_capacities by name, as in {{{species[0]!r}: 75.0}}.")
    for name, value in given.items():
        values[species_index(name, species)] = non_negative(f"The heat capacity of {name}", value)
    if missing := [name for name in species if name not in given]:
        raise ValueError(f"molar_heat_capacities has no value for {', '.join(missing)}.")
    return values


def _some_capacity(total: float) -> float:
    if not total > 0:
        raise ValueError(
            "The mixture has no heat capacity. Give heat_capacity (per unit volume), or "
            "molar_heat_capacities and some of the species that they belong to."
        )
    return total
