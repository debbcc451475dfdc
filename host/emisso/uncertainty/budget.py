"""The uncertainty budget of one result."""

from dataclasses import dataclass

from emisso.uncertainty.conformity import Conformity
from emisso.uncertainty.inputs import Distribution, name_of
from emisso.uncertainty.montecarlo import MonteCarloResult
from emisso.uncertainty.quantity import Quantity


@dataclass(frozen=True)
class Row:
    """One part of one source, in a budget.

    Attributes
    ----------
    source, part, name
        The input's name, the part's ("" if the input is not divided), and both as "source.part".
    estimate, u, unit
        The input's value and this part's standard uncertainty, and their unit.
    distribution, dof, independent, note
        As the `Part` has them.
    sensitivity
        The result's derivative by the input.
    contribution
        Sensitivity times u, with its sign, in the result's unit.
    share
        Its fraction of the variance.
    evaluated
        False if the part has no figure, and counts as zero.

    Notes
    -----
    Where an array input feeds one result, `estimate` and `u` are those of its mean, weighted as the result
    weights it, and `sensitivity` is the response to all its elements moving together. Where those responses
    cancel, `u` is the root mean square, and `sensitivity` the contribution divided by it.
    """

    source: str
    part: str
    estimate: float
    unit: str
    distribution: Distribution
    u: float
    sensitivity: float
    contribution: float
    share: float
    dof: float
    evaluated: bool
    independent: bool
    note: str

    @property
    def name(self) -> str:
        return name_of((self.source, self.part))


@dataclass(frozen=True)
class CorrelationTerm:
    """What a correlation adds to a budget.

    Attributes
    ----------
    first, second, r
        The two inputs' names, and their coefficient.
    variance
        2 r c₁u₁ c₂u₂, in the square of the result's unit. It may be negative.
    share
        Its fraction of the whole variance.
    """

    first: str
    second: str
    r: float
    variance: float
    share: float


@dataclass(frozen=True)
class Budget(Quantity):
    """A `Quantity` with the account of its uncertainty.

    Attributes
    ----------
    rows
        One for each part of each input.
    correlations
        What each correlation adds. The shares of rows and correlations sum to 1.
    monte_carlo
        The Monte Carlo result, if one was asked for.
    conformity
        The decision, if limits were given.
    warnings
        Why the uncertainty may not be trusted.
    """

    rows: tuple[Row, ...] = ()
    correlations: tuple[CorrelationTerm, ...] = ()
    monte_carlo: MonteCarloResult | None = None
    conformity: Conformity | None = None
    warnings: tuple[str, ...] = ()

    def row(self, source: str, part: str = "") -> Row:
        """The row of one source, or of one part of it. Raises KeyError if there is none."""
        return {(row.source, row.part): row for row in self.rows}[source, part]

    def shares(self) -> dict[str, float]:
        """Each source's fraction of the variance, its parts added up."""
        totals = dict.fromkeys((row.source for row in self.rows), 0.0)
        for row in self.rows:
            totals[row.source] += row.share
        return totals

    @property
    def favourable(self) -> bool:
        """False only where limits were given and the result does not conform."""
        return self.conformity is None or self.conformity.conforms
