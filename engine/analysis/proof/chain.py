"""A chain in ball arithmetic, in which every result is an interval that holds the true value.

Long-run measures come from GTH elimination, which divides only by sums of positive numbers. Results
over time come from Arb's matrix exponential, which bounds its own truncation.

Johansson, IEEE Transactions on Computers 66(8), 2017.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from flint import arb, arb_mat

from engine.analysis.proof.expressions import BallScope, Number, ball
from engine.core import progress
from engine.core.errors import NoAnswerError
from engine.model.document import State, Transition
from engine.model.evaluation import Evaluation
from engine.processes.homogeneous.high_precision import Table, WideChain

_NOISE = 1e-70  # the evaluation cannot see a remainder much smaller
_ROW_PRODUCTS = 5  # the last halvings are undone by 2⁵ products with a row, which cost far less


class BallChain(WideChain):
    """It works at flint's current precision."""

    def __init__(self, evaluation: Evaluation) -> None:
        model = evaluation.model
        self.scope = BallScope(model)
        rates = {arrow.id: self._positive(arrow, arrow.rate) for arrow in model.transitions}
        if model.discrete:
            rows: dict[str, dict[int, arb]] = defaultdict(dict)
            for arrow in model.transitions:
                rows[arrow.source][arrow.id] = rates[arrow.id]
            for state in model.states:
                row, remainder = rows[state.name], evaluation.remainders.get(state.id)
                # A row is scaled if it has a self-loop, or if what it lacks was taken for rounding.
                if remainder is None or (
                    not remainder and abs(sum(row.values(), arb(-1))) > _NOISE
                ):
                    rates |= _scaled_to_one(row)
        initial = {
            state.id: self._positive(state, state.initial or "1")
            for state in model.states
            if state.id in evaluation.initial
        }
        super().__init__(
            model, rates, _scaled_to_one(initial), lambda text: ball(self.scope.value(text))
        )

    def _positive(self, item: State | Transition, text: str) -> arb:
        """Or exactly 0. Which of the two it is decides the shape of the chain."""
        try:
            value = ball(self.scope.value(text))
        except NoAnswerError as error:
            raise NoAnswerError(f"{item.place}: {error}.") from None
        if not (value > 0 or value.is_zero()):
            raise NoAnswerError(f"{item.place}: it cannot be proved to be either 0 or positive.")
        return value

    def _at_time(self, rates: Table, time: Number) -> tuple[Table, Table]:
        """With one more state that feeds the start and is never emptied, the power's last row is
        the integral. The start times the other rows is the distribution."""
        size = len(rates)
        cells = np.zeros((size + 1,) * 2, object)
        cells[:size, :size], cells[size, :size] = rates, self.initial
        cells[range(size), range(size)] = -rates.sum(axis=1)
        if self.model.discrete:
            power, count = arb_mat((cells + np.eye(size + 1, dtype=object)).tolist()), int(time)
        else:
            fastest = max(float(-rate) for rate in cells.diagonal())
            mantissa, exponent = (ball(time) * fastest).mid().man_exp()
            count = 2 ** max(int(mantissa).bit_length() + int(exponent) + 1, _ROW_PRODUCTS)
            progress.report("Proving")
            power = (arb_mat(cells.tolist()) * (ball(time) / count)).exp()
        rows = arb_mat([[*self.initial, 0], [0] * size + [1]])
        while count > 2**_ROW_PRODUCTS:
            progress.report("Proving")
            rows = rows * power if count % 2 else rows
            power, count = power * power, count // 2
        for _ in range(count):
            rows = rows * power
        now, total = np.array(rows.tolist(), object)[:, :size]
        return now, total


def _scaled_to_one(values: Mapping[int, arb]) -> dict[int, arb]:
    total = sum(values.values())
    return {key: value if value.is_zero() else value / total for key, value in values.items()}
