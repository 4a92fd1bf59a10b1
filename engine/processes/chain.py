"""`Chain`, the public face of a process with states, and the public functions on it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from engine.core.arrays import Vector
from engine.core.errors import ModelError
from engine.core.method import Estimate
from engine.measures.results import Absorption, Reliability, SteadyState, Transient
from engine.numerics.transient.problem import States, states_worth_having
from engine.processes.graphs import process_of, with_tail
from engine.processes.homogeneous import passage
from engine.processes.state_process import StateProcess
from engine.processes.state_space import ConstantChain, StateSpace, assemble, entries_of, fields_of

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Chain(StateSpace):
    """A model in numbers. Build one with `to_chain`, `load_chain` or one of the methods below.

    `names`, `up` and `initial` have an entry for each state, in the order of every result.
    """

    motion: StateProcess | None = field(default=None, repr=False)

    @cached_property
    def process(self) -> StateProcess:
        chain = StateSpace(**fields_of(self))
        if self.motion is None:
            return with_tail(ConstantChain(**fields_of(self)))
        unchanged = all(v is getattr(self.motion.chain, k) for k, v in fields_of(self).items())
        return self.motion if unchanged else self.motion.over(chain)

    @staticmethod
    def of(process: StateProcess) -> Chain:
        return Chain(**fields_of(process.chain), motion=process)

    @staticmethod
    def from_graph(graph: nx.DiGraph[Any]) -> Chain:
        """A chain from a networkx graph.

        Args:
            graph: A DiGraph or MultiDiGraph. Nodes may have "status", "initial" and "rewards".
                Edges have "rate" or "probability", and may have "rewards".

        Raises:
            ModelError: A value is missing or impossible. The message names the node or edge.
        """
        return Chain.of(process_of(graph))

    @staticmethod
    def from_rates(
        rates: Any,
        up: ArrayLike | None = None,
        initial: ArrayLike | None = None,
        *,
        names: Sequence[str] | None = None,
        rewards: Mapping[str, ArrayLike] | None = None,
        time_unit: str = "h",
    ) -> Chain:
        """A continuous chain from its matrix.

        Args:
            rates: Dense or scipy.sparse. Rows are sources, and the diagonal is ignored.
            up: A mask of the states that are up. Without it, all are.
            initial: The probabilities at time 0. Without them, the first state starts.
            names: Without them, the states are numbered.
            rewards: By name, what each state earns in a unit of time.
            time_unit: The unit that the rates are per.

        Raises:
            ModelError: The matrix is not square, a rate is negative, or a size does not fit.
        """
        entries = entries_of(rates)
        return Chain(**fields_of(assemble(entries, False, up, initial, names, rewards, time_unit)))

    @staticmethod
    def from_probabilities(
        probabilities: Any,
        up: ArrayLike | None = None,
        initial: ArrayLike | None = None,
        *,
        names: Sequence[str] | None = None,
        rewards: Mapping[str, ArrayLike] | None = None,
        time_unit: str = "h",
    ) -> Chain:
        """A discrete chain, with the arguments of `from_rates`.

        A row whose diagonal is 0 keeps the remainder. Any other must sum to 1.
        """
        entries = entries_of(probabilities)
        return Chain(**fields_of(assemble(entries, True, up, initial, names, rewards, time_unit)))


def steady_state(chain: Chain) -> SteadyState:
    """Long-run averages, from the chain's initial distribution.

    Args:
        chain: It may be reducible or periodic. With phases, the averages are over one cycle.

    Returns:
        `probabilities`, `availability`, `unavailability`, `failure_frequency`, `mtbf`,
        `mean_up_time`, `mean_down_time`, `rewards`, `visit_frequencies` and `method`.

    Raises:
        NoAnswerError: The chain ages, or is an unstable queue.
    """
    return chain.process.steady_state()


def transient(chain: Chain, times: ArrayLike, *, probabilities: bool | None = None) -> Transient:
    """Measures at each time, and accumulated up to it.

    Args:
        chain: Any chain.
        times: In the chain's unit. For a discrete chain they are whole numbers.
        probabilities: Whether to return each state's probability. Left open, they are returned
            up to 20 million numbers. On a large chain, one that is not accurate is NaN.

    Returns:
        Arrays with an entry for each time: `availability`, `unavailability`,
        `failure_frequency`, `mean_unavailability`, `expected_failures`, and by name `rewards`
        and `accumulated_rewards`. Also `probabilities` and `method`.

    Raises:
        ModelError: A time is negative, or is not a whole step.
        AccuracyError: No method reached its accuracy.
    """
    at = chain.process.checked_times(times)
    told: States = "required" if probabilities else "unwanted"
    usual = states_worth_having(chain.size, at)
    return chain.process.transient(at, usual if probabilities is None else told)


def reliability(chain: Chain, times: ArrayLike) -> Reliability:
    """The probability that no down state has been entered by each time.

    Args:
        chain: Any chain.
        times: As for `transient`, which also lists the errors.

    Returns:
        The arrays `reliability`, `unreliability` and `hazard_rate`, and `method`.
    """
    return chain.process.reliability(chain.process.checked_times(times))


def mttf(chain: Chain) -> Estimate:
    """The mean time from the initial distribution to the first down state.

    Args:
        chain: Any chain.

    Returns:
        `value`, which is infinite if a failure may never come, and `method`.

    Raises:
        NoAnswerError: It is too long to compute with.
    """
    return chain.process.mttf()


def rated_life(chain: Chain, reliability: float = 0.9) -> Estimate:
    """The time at which reliability falls to 0.9, which is also called the B10 life.

    Args:
        chain: Any chain. In discrete time the answer is the first step at or below the level.
        reliability: Another level, between 0 and 1.

    Returns:
        `value` and `method`.

    Raises:
        NoAnswerError: Reliability never falls that far.
    """
    if not 0 < reliability < 1:
        raise ModelError("The reliability of a rated life lies between 0 and 1.")
    return chain.process.life_until(float(1 - Decimal(repr(reliability))))


def passage_time(
    chain: Chain, targets: Iterable[str | int] | str | int, source: str | int | None = None
) -> Estimate:
    """The mean time until one of some states is entered.

    Args:
        chain: Any chain.
        targets: The states, by name or number.
        source: The state to start from. Without it, the initial distribution is used.

    Returns:
        `value`, which is 0 from a target and infinite if none need ever be entered, and `method`.

    Raises:
        ModelError: There is no such state.
    """
    return chain.process.passage_time(
        [targets] if isinstance(targets, str | int) else targets, source
    )


def absorption(chain: Chain) -> Absorption:
    """Where the chain ends.

    Args:
        chain: A finite chain with constant rates.

    Returns:
        `probabilities`: for each state, the chance that it is the first one entered in a class
        that is never left. Also `method`.

    Raises:
        NoAnswerError: The chain is of another kind.
    """
    return passage.absorption(chain.process.constant_chain())


def holding_times(chain: Chain) -> Vector:
    """The mean length of one stay in each state.

    Args:
        chain: A finite chain with constant rates.

    Returns:
        An array, which is infinite where a state cannot be left.

    Raises:
        NoAnswerError: The chain is of another kind.
    """
    return passage.holding_times(chain.process.constant_chain())
