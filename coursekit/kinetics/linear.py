"""A first-order network as the linear system dC/dt = M C + source."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coursekit.kinetics.inputs import Array, composition, times
from coursekit.kinetics.mechanism.network import Network
from coursekit.kinetics.mechanism.structure import linear_terms
from coursekit.kinetics.results.profile import Profile
from coursekit.kinetics.solvers.integrate import IntegrationError

# Real, unless the network oscillates.
Spectrum = NDArray[Any]


@dataclass(frozen=True, eq=False)
class LinearDynamics:
    """The matrix of a first-order network, and what follows from it.

    Attributes
    ----------
    species
        The order of the rows and columns.
    matrix, source
        M and the constant term in dC/dt = M C + source.
    """

    species: tuple[str, ...]
    matrix: Array
    source: Array

    @property
    def eigenvalues(self) -> Spectrum:
        """The eigenvalues of M, the fastest decay first. Each conserved total gives an exact 0."""
        return self._spectrum()[0]

    @property
    def time_scales(self) -> Array:
        """1 / |real part| for each eigenvalue whose mode decays or grows."""
        rates: Array = abs(self.eigenvalues.real)
        return 1 / rates[rates > 0]

    @property
    def diagonalisable(self) -> bool:
        """Whether there is a mode for every eigenvalue, as far as rounding lets one tell."""
        return bool(np.linalg.cond(self._spectrum()[1]) < 1e7)

    @property
    def modes(self) -> Spectrum:
        """A row for each eigenvalue: its eigenvector, scaled so that the largest entry is 1."""
        if not self.diagonalisable:
            raise ValueError(
                "This matrix cannot be diagonalised: equal eigenvalues share one mode, and terms "
                "such as t exp(-k t) appear. solve(c0, t) still gives the solution."
            )
        vectors = self._spectrum()[1].T
        largest = vectors[np.arange(len(vectors)), abs(vectors).round(12).argmax(axis=1)]
        modes: Spectrum = vectors / largest[:, None] + 0.0
        return modes

    def solve(self, c0: Mapping[str, float], t: ArrayLike) -> Profile:
        """The batch solution exp(M t) C(0), which needs no modes.

        Its error is about 1e-16 times the fastest rate times t, so `batch` suits extreme stiffness.
        """
        from scipy.linalg import expm

        start, t = composition(c0, self.species), times(t)
        # A variable that stays at 1 carries the source.
        extended = np.pad(np.column_stack([self.matrix, self.source]), ((0, 1), (0, 0)))
        with np.errstate(over="ignore", invalid="ignore"):
            rows = np.array([expm(extended * time) @ np.append(start, 1.0) for time in t.ravel()])
        if not np.isfinite(rows).all():
            raise IntegrationError(f"The concentrations grow without limit by t = {t.max():g}.")
        concentrations = np.maximum(rows[:, :-1], 0.0).reshape(*t.shape, -1)
        return Profile(t, self.species, concentrations, "time", start)

    def _spectrum(self) -> tuple[Spectrum, Spectrum]:
        values, vectors = np.linalg.eig(self.matrix)
        # Scaling each column first keeps a slow step from being taken for a conserved total.
        sizes = abs(self.matrix).max(axis=0)
        rank = np.linalg.matrix_rank(self.matrix / np.where(sizes > 0, sizes, 1.0))
        values[np.argsort(abs(values))[: len(values) - rank]] = 0
        order = np.lexsort((values.imag, values.real))
        return values[order], vectors[:, order]


def linear_dynamics(network: Network) -> LinearDynamics:
    """The matrix, eigenvalues, time scales and modes of a first-order network.

    >>> dynamics = linear_dynamics(Network("A -> B ; 0.5 \\n B -> C ; 0.2"))
    >>> dynamics.eigenvalues, dynamics.time_scales
    (array([-0.5, -0.2,  0. ]), array([2., 5.]))
    """
    if not isinstance(network, Network):
        raise ValueError(f"linear_dynamics needs a Network, not {network!r:.60}.")
    network.parameter_values()
    columns = (*network.species, "")
    rates = np.zeros((len(network.reactions), len(columns)))
    for row, reaction in zip(rates, network.reactions, strict=True):
        terms = linear_terms(reaction, network.species, network.parameters)
        if terms is None:
            raise ValueError(
                "This network is not linear: each step must be first order in the one species "
                f"that it uses up, or be a constant source.\n  in: {reaction.line}"
            )
        row[:] = [terms.get(name, 0.0) for name in columns]
    extended = network.stoichiometric_matrix.T @ rates + 0.0
    return LinearDynamics(network.species, extended[:, :-1], extended[:, -1])
