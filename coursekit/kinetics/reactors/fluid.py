"""How the volume of a reacting mixture follows its moles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from coursekit.kinetics.inputs import Array, composition, non_negative
from coursekit.kinetics.mechanism.network import Network
from coursekit.kinetics.model import Derivative, Model
from coursekit.kinetics.results.profile import Profile
from coursekit.kinetics.solvers.integrate import FLOOR


@dataclass(frozen=True, eq=False)
class Fluid:
    """A charge or feed: a liquid of constant density, or an ideal gas at constant T and P.

    Reactors follow *amounts*: the model's state per unit of the starting volume (or flow).
    """

    model: Model
    supplied: Array
    gas: bool
    inert: float

    @classmethod
    def of(
        cls, model: Model, mixture: Mapping[str, float], gas: bool = False, inert: float = 0.0
    ) -> "Fluid":
        """Check what the user gave."""
        supplied, inert = composition(mixture, species_of(model)), non_negative("inert", inert)
        if inert and not gas:
            raise ValueError("An inert matters only when the volume can change: add gas=True.")
        if gas and not supplied.sum() + inert:
            raise ValueError("A gas needs some concentration above zero, of a species or inert.")
        model.check_mixture(supplied)
        return cls(model, supplied, bool(gas), inert)

    @property
    def start(self) -> Array:
        """The amounts before any reaction."""
        return self.model.state_of(self.supplied)

    @property
    def names(self) -> tuple[str, ...]:
        """What the amounts are called, if they are simply the species."""
        return self.model.species if isinstance(self.model, Network) else ()

    @property
    def directions(self) -> Array:
        """A row for each reaction: how it changes the amounts."""
        return np.array([self.model.state_of(row) for row in self.model.stoichiometric_matrix])

    @property
    def lumps(self) -> Array:
        """A row for each species: the amounts that one unit of it makes."""
        return np.array([self.model.state_of(row) for row in np.eye(len(self.supplied))])

    @property
    def lowest(self) -> Array:
        """The least that each amount can be: zero, unless it is a difference, like H+ less OH-."""
        return np.where(self.lumps.min(axis=0) < 0, -np.inf, 0.0)

    def volume(self, amounts: Array) -> float:
        """The volume, or the flow, divided by that at the start."""
        if not self.gas:
            return 1.0
        total, volume = sum(self.supplied.tolist()) + self.inert, 1.0
        # In a reduced model, dilution shifts the equilibria, and with them the moles.
        for _ in range(100):
            mixture = self.model.concentrations_of(amounts[None] / volume)[0].tolist()
            last, volume = volume, max((sum(mixture) * volume + self.inert) / total, FLOOR)
            if self.names or abs(volume - last) <= 1e-13 * volume:
                break
        return volume

    def rates(self, floors: Sequence[float]) -> Derivative:
        """Formation rates per unit volume, as a function of the amounts."""
        react = self.model.derivative(floors)
        if not self.gas:
            return react
        return lambda amounts, t: react(amounts / self.volume(amounts), t)

    def batch_rates(self, floors: Sequence[float]) -> Derivative:
        """Formation rates in the whole of a closed vessel, as a function of the amounts."""
        react = self.rates(floors)
        if not self.gas:
            return react
        return lambda amounts, t: np.multiply(react(amounts, t), self.volume(amounts))

    def profile(
        self, t: Array, amounts: Array, axis: str, supplied: Array | None = None
    ) -> Profile:
        """The result, from a row of amounts for each time."""
        volumes = np.array([self.volume(row) for row in amounts]) if self.gas else None
        supplied = self.supplied if supplied is None else supplied
        return profile_of(self.model, t, amounts, supplied, volumes, axis)


def species_of(model: Model) -> tuple[str, ...]:
    """The model's species, or an error if something else stands in a model's place."""
    if not hasattr(model, "derivative"):
        raise ValueError(
            'The first argument must be a network, such as Network("A -> B ; k", k=1), '
            f"not {model!r:.60}."
        )
    return model.species


def profile_of(
    model: Model, t: Array, amounts: Array, supplied: Array, volumes: Array | None, axis: str
) -> Profile:
    """A result from rows of amounts, the moles supplied, and the volumes if they change."""
    if volumes is not None:
        amounts, supplied = amounts / volumes[:, None], supplied / volumes[:, None]
    shape = (*t.shape, len(model.species))
    return Profile(
        t,
        model.species,
        np.maximum(model.concentrations_of(amounts), 0.0).reshape(shape),
        axis,
        supplied.reshape(shape) if supplied.ndim > 1 else supplied,
        np.ones(t.shape)[()] if volumes is None else volumes.reshape(t.shape)[()],
    )
