"""The values of a model's parameters, and expressions evaluated among them."""

from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from engine.errors import ModelError, Problem, quoted
from engine.expressions.exact import BrokenParameterError, Quantity, evaluate
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import name_fault
from engine.expressions.parser import Expression, parse
from engine.model.document import Model, Parameter

Role = Literal["rate", "probability", "duration", "number"]


class Scope:
    """Evaluates the parameters once. One that is at fault has the value None."""

    def __init__(self, model: Model) -> None:
        self.time_unit = model.time_unit
        self.keys = model.parameter_keys
        self.quantities: dict[str, Quantity | None] = dict.fromkeys(sorted(self.keys))
        self.problems: list[Problem] = []
        self._known: dict[tuple[str, Role], Decimal] = {}
        self._evaluate_in_order(self._parse_all(model.parameters))

    def value(self, text: str, role: Role = "number") -> Decimal:
        """Raises ExpressionError unless `text` is a valid value for that role."""
        if (text, role) not in self._known:
            quantity = evaluate(parse(text, self.keys), self.quantities, self.time_unit)
            _check_role(text.strip(), quantity, role)
            self._known[text, role] = quantity.value
        return self._known[text, role]

    def number(self, text: str, role: Role, place: str) -> float:
        """Like `value`, with the place named in the error."""
        try:
            return float(self.value(text, role))
        except ExpressionError as error:
            raise ModelError(f"{place}: {error}") from None

    def _fault(self, parameter: Parameter, cause: object) -> None:
        self.problems.append(Problem(f"{parameter.place}: {cause}", parameter.id))

    def _parse_all(
        self, parameters: tuple[Parameter, ...]
    ) -> dict[str, tuple[Parameter, Expression]]:
        parsed = {}
        first: dict[str, Parameter] = {}
        for parameter in parameters:
            twin = first.setdefault(parameter.key, parameter)
            if twin is not parameter:
                self._fault(parameter, f"it is already defined, as {quoted(twin.name)}.")
            elif fault := name_fault(parameter.name):
                self._fault(parameter, f"{fault}.")
            else:
                try:
                    parsed[parameter.key] = parameter, parse(parameter.value, self.keys)
                except ExpressionError as error:
                    self._fault(parameter, error)
        return parsed

    def _evaluate_in_order(self, parsed: dict[str, tuple[Parameter, Expression]]) -> None:
        needs = {key: expression.mentions("name") for key, (_, expression) in parsed.items()}
        for key in self._sorted(needs, parsed):
            if key in needs:
                parameter, expression = parsed[key]
                try:
                    self.quantities[key] = evaluate(expression, self.quantities, self.time_unit)
                except BrokenParameterError:
                    pass
                except ExpressionError as error:
                    self._fault(parameter, error)

    def _sorted(
        self, needs: dict[str, list[str]], parsed: dict[str, tuple[Parameter, Expression]]
    ) -> list[str]:
        """Keys in dependency order. Cycles are reported and removed from `needs`."""
        while True:
            try:
                return list(TopologicalSorter(needs).static_order())
            except CycleError as error:
                cycle = error.args[1][::-1]
                path = " → ".join(parsed[key][0].name for key in cycle)
                self._fault(parsed[cycle[0]][0], f"it depends on itself: {path}.")
                for key in cycle:
                    needs.pop(key, None)


def _check_role(text: str, quantity: Quantity, role: Role) -> None:
    value, dimension = quantity
    inverse = f"1/{text}" if text.isidentifier() else f"1/({text})"
    if role == "rate" and dimension == 1:
        raise ExpressionError(f"{quoted(text)} is a time, not a rate. Did you mean {inverse}?")
    if role == "duration" and dimension == -1:
        raise ExpressionError(f"{quoted(text)} is a rate, not a time. Did you mean {inverse}?")
    allowed = {"rate": -1, "probability": -1, "duration": 1}.get(role, dimension)
    if dimension and dimension != allowed:
        raise ExpressionError(f"the units of {quoted(text)} are not those of a {role}.")
    if role != "number" and value < 0:
        raise ExpressionError(f"a {role} cannot be negative, and this is {float(value):.6g}.")
    if role == "probability" and float(value) > 1:
        raise ExpressionError(f"a probability cannot exceed 1, and this is {float(value):.15g}.")
