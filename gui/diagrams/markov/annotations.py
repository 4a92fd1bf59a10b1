"""What the results add to the drawing: probabilities, fills, marks and tooltips."""

from PySide6.QtGui import QColor

from engine.core.arrays import Vector
from engine.diagram.merging import hides_states
from engine.measures import number_format
from engine.model.document import Jump, State, Transition
from gui.diagrams.markov.painting import Look
from gui.style import theme
from gui.widgets.text import tooltip
from gui.workspace.workspace import Workspace


class Annotations:
    def __init__(self, workspace: Workspace) -> None:
        controller = self.controller = workspace.controller
        self.highlights = workspace.highlights
        self.document = controller.document
        self.show_numbers = True
        self.weight = 1.0
        self._index: dict[str, int] = {}
        self._captions: dict[str, str] = {}
        self._fills: dict[int, float] = {}
        self._shares: Vector | None = None
        controller.updated.connect(self._refresh)

    def _refresh(self) -> None:
        solution, states = self.controller.solution, self.document.model.states
        self._captions, self._fills, self._shares = {}, {}, None
        self._index = (
            {name: i for i, name in enumerate(solution.names)} if solution and states else {}
        )
        if solution is None:
            return
        if solution.transient and solution.transient.probabilities is not None:
            shares = self._shares = solution.transient.probabilities[0]
            if not self.controller.stale:
                self._fills = {
                    s.id: shares[self._index[s.name]] for s in states if s.name in self._index
                }
        elif solution.steady_state and not solution.times:
            self._shares = solution.steady_state.probabilities

    def caption(self, name: str) -> str:
        model, solution = self.document.model, self.controller.solution
        merged = name not in model.state_named and hides_states(model)
        if merged and solution and self._shares is not None:
            return number_format.probability(float(self._shares[~solution.up].sum()), digits=4)
        if name not in self._captions:
            known = self._shares is not None and name in self._index
            text = number_format.share(self._shares, self._index[name], 4) if known else ""  # type: ignore[arg-type]
            self._captions[name] = text.replace(" − ", "−")
        return self._captions[name]

    def look(self) -> Look:
        problems = sorted(self.controller.latest.problems, key=lambda p: p.severity == "error")
        changes = self.controller.latest.phase_changes.get(self.highlights.phase or 0, {})
        changed = {
            key: QColor(theme.current().series[3]) for key, fires in changes.items() if fires
        }
        return Look(
            theme.current(),
            selection=self.document.selection,
            problems={
                problem.item: problem.severity for problem in problems if problem.item is not None
            },
            colours=changed
            | {
                key: colour
                for group in self.highlights.colours.values()
                for key, colour in group.items()
            },
            stopped={key for key, fires in changes.items() if not fires},
            fills=self._fills if self.numbers_shown else {},
            caption=self.caption if self.numbers_shown else None,
            stale=self.controller.stale,
            weight=self.weight,
        )

    @property
    def numbers_shown(self) -> bool:
        return self.show_numbers and not self.controller.concealed

    def tooltip(self, key: int) -> str:
        item, model = self.document.model.items.get(key), self.document.model
        lines = [
            problem.message for problem in self.controller.latest.problems if problem.item == key
        ]
        if isinstance(item, Transition):
            heading = f"{item.source} → {item.target}"
            lines.append(f"{model.rate_word.title()}: {item.rate[:600]}")
        elif isinstance(item, Jump):
            jump = f"At the end of a phase, with probability {item.probability}"
            return tooltip(jump, heading=f"{item.source} → {item.target}")
        elif isinstance(item, State):
            heading = f"{item.name} ({item.status})"
            lines += self._state_numbers(item.name)
        else:
            return ""
        lines += [f"Reward {name}: {text}" for name, text in item.rewards.items()]
        return tooltip(*lines, heading=heading)

    def _state_numbers(self, name: str) -> list[str]:
        solution, index = self.controller.solution, self._index.get(name)
        if not solution or self._shares is None or index is None:
            return []
        if self.controller.stale or not self.numbers_shown:
            return []
        unit = solution.time_unit
        when = (
            f"at {number_format.duration(solution.times[0], unit)}"
            if solution.times
            else "in the long run"
        )
        lines = [f"Probability {when}: {number_format.share(self._shares, index)}"]
        if solution.holding_times is not None:
            lines.append(
                f"Mean stay: {number_format.duration(solution.holding_times[index], unit)}"
            )
        return lines
