"""Keeps the results in step with the document. There is no Solve button."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.core.errors import Problem
from engine.expressions.units import convert
from engine.measures.plots import Curves, Plot
from engine.measures.results import Solution
from engine.model.document import Model
from gui.workers import live
from gui.workers.client import Worker
from gui.workers.live import Answer, Glimpse, Question
from gui.workers.packing import Packer
from gui.workers.subject import Subject
from gui.workspace.document import Document

# Results are greyed only when the new ones take longer than this, so that they do not flicker.
_STALE_MS = 150


class Controller(QObject):
    """`latest` is about the newest model that was checked, and `solved` the newest with results."""

    updated = Signal()
    curves_arrived = Signal()  # before `updated`, so that the plot need not wait for the rest

    def __init__(self, document: Document, worker: Worker, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.worker = worker
        self.question = Question()
        self.latest = Answer()
        self.solved: Answer | None = None
        self.pinned: Answer | None = None
        self.plot: Plot | None = None  # the one on show
        self._glimpse: Glimpse | None = None
        self._plotted: dict[str, Answer] = {}  # by part, the newest answer with its curves
        self._packer, self._pinned_packer = Packer(), Packer()
        self.stale = False
        self.concealed = False  # a lecturer has hidden the results
        self._solved_model: Subject | None = None
        self._pinned_model: Subject | None = None
        self.meaning: Hashable = None
        self._revision = 0  # counts changes of meaning
        self._pins = 0  # counts them, to tell which one an answer is about
        self._opened_at = 0
        self._answered = 0
        self._overdue = QTimer(self, singleShot=True, interval=_STALE_MS)
        self._overdue.timeout.connect(self._mark_stale)
        worker.died.connect(
            lambda: document.notice.emit("The solver stopped unexpectedly, and has been restarted.")
        )
        document.replaced.connect(self._forget)
        document.time_unit_changed.connect(self._keep_times)
        document.changed.connect(self._model_changed)

    @property
    def solution(self) -> Solution | None:
        return self.solved.solution if self.solved else None

    @property
    def settled(self) -> bool:
        """Everything on show is about the model as it now stands."""
        return self._answered == self._revision and not self.worker.busy

    def curves_for(self, plot: Plot) -> tuple[Answer | None, bool]:
        """What to plot, and whether it is out of date. Old curves stay until the new ones come."""
        if self._glimpse and self._glimpse.plot == plot:
            return self._glimpse, self.stale
        if self.solved and self.solved.unfinished and plot.part in self._plotted:
            newest = self._plotted[plot.part]
            return newest, self.stale or newest is not self.solved
        return self.solved, self.stale

    def ask(self, **changes: Any) -> None:
        """Changes fields of the question: the time, the sampling of curves, or the passage."""
        question = replace(self.question, **changes)
        if question != self.question:
            self.question = question
            self.solve()

    def set_pinned(self, pinned: bool) -> None:
        self.pinned = self.solved if pinned else None
        self._pinned_model = self._solved_model
        self._pins += 1
        if self.pinned and self.worker.busy:  # that job knows nothing of this pin
            self.solve()
        self.updated.emit()

    def set_concealed(self, concealed: bool) -> None:
        self.concealed = concealed
        self.updated.emit()

    def cancel(self) -> None:
        self.worker.cancel()
        self._fail(self._revision, "Solving was cancelled. Press F9 to start it again.")

    def solve(self) -> None:
        previous = self._shown("transient").horizons[0], self._shown("reliability").horizons[1]
        sampling = replace(self.question.sampling, previous=previous)
        question = replace(self.question, sampling=sampling, plot=self.plot)
        self.worker.submit(
            live.answer,
            self._packer.pack(self.document.subject),
            question,
            self._pinned_packer.pack(self._pinned_model if self.pinned else None),
            done=partial(
                self._receive, self._revision, model=self.document.subject, pin=self._pins
            ),
            failed=partial(self._fail, self._revision),
        )

    def _shown(self, part: str) -> Curves:
        """The curves that were last plotted for that part, if they are in the model's unit."""
        answer, unit = self._plotted.get(part), self.document.model.time_unit
        if answer and answer.curves and answer.solution and answer.solution.time_unit == unit:
            return answer.curves
        return Curves(None, None)

    def _forget(self) -> None:
        self.meaning = self._glimpse = None
        self._plotted.clear()
        self._opened_at = self._revision + 1
        self.latest, self.solved, self.pinned, self.stale = Answer(), None, None, False
        self.question = Question(sampling=replace(self.question.sampling, until=None))
        self.updated.emit()

    def _keep_times(self, before: Model) -> None:
        """The cursor stays at the same moment in the new unit, or at the same step."""
        model, question = self.document.model, self.question

        def converted(time: float | None) -> float | None:
            keep = time is None or model.discrete or before.discrete
            return time if keep else convert(time or 0, before.time_unit, model.time_unit)

        sampling = replace(question.sampling, until=converted(question.sampling.until))
        self.question = replace(question, time=converted(question.time), sampling=sampling)

    def _model_changed(self) -> None:
        meaning = self.document.subject.meaning()
        if meaning != self.meaning:
            self.meaning = meaning
            self._revision += 1
            self.solve()
            if not self._overdue.isActive():
                self._overdue.start()

    def _mark_stale(self) -> None:
        if self._answered != self._revision and not self.stale:
            self.stale = True
            self.updated.emit()

    def _receive(
        self, revision: int, answer: Answer, model: Subject | None = None, pin: int | None = None
    ) -> None:
        if revision < self._opened_at:
            return
        if isinstance(answer, Glimpse):
            self._glimpse = answer
            self.curves_arrived.emit()
            return
        glimpsed, self._glimpse = self._glimpse, None
        self.latest, self._answered = answer, revision
        if answer.solution or (self.document.drawn and self.document.model.is_empty):
            self.solved = answer if answer.solution else None
            self._solved_model = model or self._solved_model
            self._note_curves(answer)
        elif self.solved and self.solved.unfinished:
            self.solved = self.solved.cut_short("Solving was interrupted.")
        if self.pinned and answer.pinned and pin == self._pins:
            self.pinned = answer.pinned
        self.stale = answer.solution is None
        self._overdue.start()
        if answer.curves and not glimpsed:
            self.curves_arrived.emit()
        self.updated.emit()

    def _note_curves(self, answer: Answer) -> None:
        if not answer.unfinished:
            self._plotted.clear()
        for part in ("transient", "reliability"):
            if getattr(answer.curves, part, None):
                self._plotted[part] = answer

    def _fail(self, revision: int, message: str) -> None:
        if revision == self._revision:
            # Numbers that came before the failure are right, and stay.
            partly = self._answered == revision and self.latest.solution
            failed = self.latest.cut_short(message) if partly else None
            self._receive(revision, failed or Answer([Problem(message)], self.latest.values))
