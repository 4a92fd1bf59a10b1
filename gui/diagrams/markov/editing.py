"""Adding and editing items in place, whether asked for by mouse, menu or key."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from engine.core.errors import ModelError
from engine.diagram.merging import hides_states
from engine.model import edits
from engine.model.document import Item, Jump, Note, State, Status, Transition
from gui.diagrams.markov.view import ChainView
from gui.widgets.prompt import Request

_MERGED = "That stands for several states. To edit one, turn off View ▸ Merge Down States."
_NEXT_COLUMN = 200
_NEXT_ROW = 140j


class Editing:
    """A new item, its name, its rate and the parameters that brings in are one undo step."""

    def __init__(self, canvas: ChainView) -> None:
        self.canvas = canvas
        self.document = canvas.document
        self.asking = canvas.workspace.asking
        self.prompt = self.asking.prompt

    def _put(self, label: str, group: object, *items: Item) -> None:
        self.document.apply(edits.put(self.document.model, *items), label, group)

    def _add(self, label: str, *items: Item) -> object | None:
        """Returns the undo group, or None if there is no room."""
        self.prompt.finish()
        group = object()
        known = {*self.document.model.state_named, *(i.name for i in items if isinstance(i, State))}
        if any(isinstance(i, Transition) and not {i.source, i.target} <= known for i in items):
            self.document.notice.emit(_MERGED)
            return None
        try:
            self._put(label, group, *items)
        except ModelError as error:
            self.document.notice.emit(str(error))
            return None
        self.document.select([items[0].id])
        return group

    def _new_state(self, status: Status, position: complex, name: str = "") -> State:
        name = edits.free_name(name or status.capitalize(), self.document.model.state_named)
        return State(name, status, position=(position.real, position.imag))

    def free_place(self, near: int | None = None) -> complex:
        """To the right of that state, or of the selected or newest one."""
        states = self.canvas.scene.states
        if not states:
            return self.canvas.snap(self.canvas.centre - _NEXT_COLUMN)[0]
        keys = [
            near,
            *(state.id for state in self.document.selected(State)),
            next(reversed(states)),
        ]
        position = states[next(key for key in keys if key is not None)].shape.centre + _NEXT_COLUMN
        while self.canvas.scene.state_at(position, 70):
            position += _NEXT_ROW
        return position

    def add_state(self, status: Status, position: complex | None = None) -> None:
        self.prompt.finish()
        state = self._new_state(status, self.free_place() if position is None else position)
        if status == "down" and self.document.model.merge_down:
            self.document.notice.emit("To add a down state, turn off View ▸ Merge Down States.")
        elif group := self._add("Add State", state):
            self._ask_name(state.id, group)

    def add_note(self, position: complex | None = None) -> None:
        below = self.canvas.scene.extent().bottomLeft()
        corner = complex(round(below.x()), round(below.y()) + 20) if position is None else position
        note = Note("Note", (corner.real, corner.imag))
        if group := self._add("Add Note", note):
            self._ask_text(note, group)

    def connect(self, source: int, target: int) -> None:
        ends = [self.canvas.scene.states[key].state.name for key in (source, target)]
        arrow = Transition(ends[0], ends[1], "")
        if group := self._add("Add Arrow", arrow):
            self._ask_rate(arrow.id, group)

    def connect_to_new_state(self, source: int, position: complex, name: str = "") -> None:
        count = len(self.document.model.states)
        state = self._new_state("up", position, name or f"State {count + 1}")
        arrow = Transition(self.canvas.scene.states[source].state.name, state.name, "")
        if group := self._add("Add State and Arrow", state, arrow):
            ask_rate = partial(self._ask_rate, arrow.id, group)
            if name:
                ask_rate()
            else:
                self._ask_name(state.id, group, ask_rate)

    def connect_by_name(self) -> None:
        """The keyboard's way to draw an arrow from the selected state."""
        sources = self.document.selected(State)
        if len(sources) != 1:
            self.document.notice.emit("Select the one state that the arrow leaves; Tab does that.")
            return
        source = sources[0].id

        def accept(name: str) -> None:
            if target := self.document.model.state_named.get(name):
                self.connect(source, target.id)
            elif name and source in self.document.model.items:
                self.connect_to_new_state(source, self.free_place(source), name)

        names = list(self.document.model.state_named)
        hint = "A new name adds that state."
        request = Request("Target state", accept, "", "→", hint, names, whole_text=True)
        self._ask(source, request)

    def edit(self, key: int | None = None) -> None:
        """Opens that item, or the selected one, for typing."""
        items = self.document.selected(Item) if key is None else [self.document.model.items[key]]
        match items:
            case [State(status="down")] if hides_states(self.document.model):
                self.document.notice.emit(_MERGED)
            case [State() as state]:
                self._ask_name(state.id, object())
            case [Transition() as arrow]:
                self._ask_rate(arrow.id, object())
            case [Jump() as jump]:
                self._ask_chance(jump)
            case [Note() as note]:
                self._ask_text(note, object())

    def type_over(self, text: str) -> None:
        """Opens the selected item for typing, with that text in place of its own."""
        if len(self.document.selection) > 1:
            self.document.notice.emit("Select one item to type its name, rate or text.")
            return
        self.edit()
        self.prompt.start_with(text)

    def _ask(self, key: int, request: Request) -> None:
        self.prompt.ask(self.canvas, self.canvas.anchor_of(key), request)

    def _ask_name(self, key: int, group: object, then: Callable[[], None] | None = None) -> None:
        def accept(name: str) -> None:
            if state := self.document.find(key, State):
                renamed = edits.rename_state(self.document.model, state, name)
                self.document.apply(renamed, "Rename State", group)
                if then:
                    then()

        self._ask(key, Request("State name", accept, self.canvas.scene.states[key].state.name))

    def _ask_chance(self, jump: Jump) -> None:
        def accept(text: str) -> None:
            self._put("Edit Jump", group := object(), replace(jump, probability=text or "1"))
            self.asking.define_missing(text, self.canvas, self.canvas.anchor_of(jump.id), group)

        words = self.asking.parameter_names()
        self._ask(jump.id, Request("Probability", accept, jump.probability, words=words))

    def _ask_text(self, note: Note, group: object) -> None:
        def accept(text: str) -> None:
            if current := self.document.find(note.id, Note):
                model = self.document.model
                changed = edits.put(model, replace(current, text=text))
                self.document.apply(
                    changed if text else edits.remove(model, {note.id}), "Edit Note", group
                )

        hint = "Shift+Enter starts a new line."
        self._ask(note.id, Request("Note", accept, note.text, hint=hint, multiline=True))

    def _ask_rate(self, key: int, group: object) -> None:
        model, arrow = self.document.model, self.document.find(key, Transition)
        if arrow is None:
            return

        def accept(text: str) -> None:
            if current := self.document.find(key, Transition):
                self._put(f"Edit {model.rate_word.title()}", group, replace(current, rate=text))
                self.asking.define_missing(text, self.canvas, self.canvas.anchor_of(key), group)

        examples = "0.1, p or 1 − c" if model.discrete else "0.001, 2 lambda or 1/(10 h)"
        hint = "" if arrow.rate else f"{model.rate_word.title()}, such as {examples}"
        name = model.rate_word.title()
        self._ask(
            key, Request(name, accept, arrow.rate, hint=hint, words=self.asking.parameter_names())
        )
