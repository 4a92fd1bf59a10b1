"""One token: its path, and its shares of time converging to the computed ones."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engine.analysis.simulation.walk import Moves, Walk
from engine.measures import number_format
from gui.panels.simulation.player import Player
from gui.style import theme
from gui.widgets import controls
from gui.widgets.dots import paint_dots
from gui.widgets.table import Cell, Table
from gui.workspace.workspace import Places, Workspace

_TRAVEL = 0.4  # seconds along an arrow, at normal speed
_MOST_HOPS = 6000  # in one frame
_HOPS_SHOWN = 30
_MOST_LANES = 12


class _Strip(QWidget):
    """The latest stays, to scale. One too short to see still gets a sliver."""

    def __init__(self) -> None:
        super().__init__()
        self.walk: Walk | None = None
        self.statuses: list[str] = []
        self.setAccessibleName("Sample path")
        self.setMinimumSize(160, 60)

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours, metrics = theme.current(), self.fontMetrics()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.paper)
            if self.walk is None:
                return
            names, hops = self.walk.moves.names, list(self.walk.recent)[-_HOPS_SHOWN:]
            left = min(max(map(metrics.horizontalAdvance, names)) + 12, self.width() // 3)
            left = left if len(names) <= _MOST_LANES else 0
            lane = min((self.height() - metrics.height() - 8) / len(names), 44)
            painter.setPen(QColor(colours.muted))
            for index, name in enumerate(names if left else ()):
                text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, left - 8)
                painter.drawText(
                    QRectF(4, 4 + index * lane, left, lane), Qt.AlignmentFlag.AlignVCenter, text
                )
            total, x = sum(hop.stay for hop in hops), float(left)
            caption = (
                f"The last {len(hops)} stays: "
                f"{number_format.duration(total, self.walk.moves.time_unit, 3)}"
            )
            painter.drawText(
                self.rect().adjusted(4, 0, -6, -2),
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight,
                caption,
            )
            for hop in hops:
                width = 2 + hop.stay / total * (self.width() - left - 8 - 2 * len(hops))
                middle, thickness = 4 + (hop.source + 0.5) * lane, max(min(lane / 2, 12), 2)
                painter.setPen(QPen(QColor(colours.line), 1))
                painter.drawLine(
                    round(x + width),
                    round(middle),
                    round(x + width),
                    round(4 + (hop.target + 0.5) * lane),
                )
                painter.fillRect(
                    QRectF(x, middle - thickness / 2, width, thickness),
                    QColor(colours.status[self.statuses[hop.source]]),
                )
                x += width


class TokenPage(Player):
    TITLE = "One token"
    FASTEST = 5

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.walk: Walk | None = None
        self.elapsed = 0.0  # of the present stay and hop, on screen
        self.strip, self.table = _Strip(), Table("Time shares").with_bars(1)
        self.setLayout(
            controls.column(
                self.bar, controls.side_by_side((self.strip, 300), (self.table, 640)), margin=4
            )
        )

    def begin(self, moves: Moves) -> None:
        self.walk, self.elapsed = Walk(moves, self.seed.value()), 0.0
        self.strip.statuses = [state.status for state in self.document.model.states]

    def advance(self, seconds: float) -> bool:
        assert self.walk is not None
        self.elapsed += seconds
        for _ in range(_MOST_HOPS):
            if (hop := self.walk.ahead) is None:
                return False
            if self.elapsed < (needed := self.walk.moves.screen_time(hop.stay) + _TRAVEL):
                return True
            self.elapsed -= needed
            self.walk.step()
        self.elapsed = 0.0
        return True

    def step(self) -> None:
        if self.walk:
            self.walk.step()
            self.elapsed = 0.0

    def paint(self, painter: QPainter, places: Places) -> None:
        assert self.walk is not None
        walk = self.walk
        travelled = (
            (self.elapsed - walk.moves.screen_time(walk.ahead.stay)) / _TRAVEL if walk.ahead else -1
        )
        on_the_way = walk.ahead and travelled > 0 and places.on_arrow(walk.ahead.arrow, travelled)
        paint_dots(painter, [on_the_way or places.on_rim(walk.moves.names[walk.state])], 10)

    def present(self) -> None:
        walk = self.strip.walk = self.walk if self.moves else None
        self.strip.update()
        if walk is None:
            self.table.show_rows([], [])
            return
        solution = (
            None if self.controller.stale or self.controller.concealed else self.controller.solution
        )
        steady = (
            solution.steady_state if solution and list(solution.names) == walk.moves.names else None
        )
        shares, names = walk.shares, walk.moves.names

        def cell(row: int, column: int) -> Cell:
            exact = float(steady.probabilities[row]) if steady else None
            return [
                Cell(names[row]),
                Cell(
                    number_format.share(shares, row, 4),
                    repr(float(shares[row])),
                    bar=(0, shares[row]),
                    marker=exact,
                ),
                Cell(number_format.share(steady.probabilities, row, 4), repr(exact))
                if steady
                else Cell("?" if self.controller.concealed else "—"),
                Cell(f"{walk.entries[row]:,}", str(walk.entries[row])),
                Cell(f"{walk.exits[row]:,}", str(walk.exits[row])),
            ][column]

        self.table.show_cells(
            ["State", "Observed share", "Computed", "In", "Out"], len(names), cell
        )
        self.table.fit_to_text({1: 9 * self.fontMetrics().height()})
        stuck = "" if walk.ahead else f", and {names[walk.state][:30]} cannot be left"
        self.message.setText(
            f"t = {number_format.duration(walk.time, walk.moves.time_unit, 4)} after "
            f"{sum(walk.exits):,} jumps{stuck}"
        )
