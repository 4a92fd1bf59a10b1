"""Mirrors a model as items, rebuilding only those that changed, and finds what is under a point."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from PySide6.QtCore import QPointF, QRectF

from engine.diagram.captions import remark_on, rewards_text
from engine.diagram.geometry import Box, Curve, towards
from engine.diagram.merging import pictured
from engine.diagram.routing import Link, Route, Router
from engine.expressions import display
from engine.expressions.display import Run
from engine.measures import number_format
from engine.model import edits
from engine.model.document import Model, Transition
from gui.canvas import lettering
from gui.canvas.geometry import Bounds, point
from gui.canvas.lettering import Lettering
from gui.canvas.view import Hit
from gui.diagrams.markov.items import ArrowItem, NoteItem, StateItem

ItemT = TypeVar("ItemT", StateItem, ArrowItem, NoteItem)

_REROUTE_ALL = 60  # up to this many arrows, any change reconsiders them all
_CAREFUL = 400  # arrows routed at once; more than this skip the search for free space
_LONGEST_LABEL = 24
_ENTRY_LENGTH = 34


class Scene:
    """The loop of a discrete state's remainder is among `arrows`, under the state's id."""

    def __init__(self) -> None:
        self.source = self.model = Model()  # `model` is its picture, in which states may be merged
        self.states: dict[int, StateItem] = {}
        self.arrows: dict[int, ArrowItem] = {}
        self.notes: dict[int, NoteItem] = {}
        self.entries: list[ArrowItem] = []
        self.router = Router()
        self.attached: dict[str, list[int]] = defaultdict(list)
        self.phase: int | None = None  # the one phase whose jumps are shown
        self._jumps: set[int] = set()
        self.remainders: Mapping[int, float] = {}
        self._links: dict[int, tuple[Link, Lettering]] = {}
        self._unrouted: dict[int, None] = {}
        self._shifted: set[str] = set()  # states moved since the last settled sync

    @classmethod
    def of(cls, model: Model, remainders: Mapping[int, float] | None = None) -> "Scene":
        scene = cls()
        scene.sync(model, remainders or {})
        scene.route()
        return scene

    def draws_the_same(self, model: Model) -> bool:
        parts = ("states", "transitions", "notes", "phases", "kind")
        same = all(getattr(model, part) is getattr(self.source, part) for part in parts)
        return same and _lettering_of(model) == _lettering_of(self.source)

    def sync(
        self,
        model: Model,
        remainders: Mapping[int, float],
        settled: bool = True,
        phase: int | None = None,
    ) -> None:
        """Follow with `route`. Unless `settled`, a large diagram moves only the attached arrows."""
        old, relettered = self.model, _lettering_of(model) != _lettering_of(self.source)
        self.source, self.model = model, (model := pictured(model))
        moved = self._sync_states() if relettered or model.states is not old.states else set()
        same_links = (
            model.transitions is old.transitions
            and (model.phases, phase) == (old.phases, self.phase)
            and not relettered
            and remainders == self.remainders
            and not (remainders and moved and settled)
        )
        self.remainders, self.phase = remainders, phase
        stale = set() if same_links else self._sync_links()
        stale.update(key for name in moved for key in self.attached[name])
        self._shifted |= moved
        if (stale or moved) and len(self._links) <= _REROUTE_ALL:
            stale = set(self._links)
        elif settled and len(self._shifted) <= 10:
            stale.update(self._passing(self._shifted))
            stale.update(key for name in self._shifted for key in self.attached[name])
        if settled:
            self._shifted.clear()
        if stale:
            self._unrouted.update(dict.fromkeys(filter(stale.__contains__, self._links)))
        if model.notes is not old.notes:
            self.notes = {note.id: NoteItem(note) for note in model.notes}

    def route(self, seconds: float = float("inf")) -> bool:
        """Routes waiting arrows for about that long, and says whether it finished."""
        deadline = time.perf_counter() + seconds
        careful = len(self._links) <= _CAREFUL or (len(self._unrouted) <= 30 and not self._shifted)
        while self._unrouted and time.perf_counter() < deadline:
            keys = [key for key, _ in zip(self._unrouted, range(_CAREFUL), strict=False)]
            links = [self._links[key][0] for key in keys]
            for key, route in self.router.route(links, careful).items():
                self.arrows[key] = ArrowItem(
                    route,
                    self._links[key][1],
                    key in self.states,
                    key in self._jumps,
                    key not in self.states and key in self.source.items,
                )
                del self._unrouted[key]
        self.entries = list(self._entries())
        return not self._unrouted

    def _sync_states(self) -> set[str]:
        """Returns the names of the states that appeared, went or changed shape."""
        old, self.states = self.states, {}
        fresh = []
        for state in self.model.states:
            item = old.pop(state.id, None)
            rewards = rewards_text(self.model, state)
            if item is None or item.state is not state or item.rewards != rewards:
                previous, item = item, StateItem(state, rewards)
                if previous and previous.state.name != state.name:
                    old[state.id] = previous
                if not previous or previous.shape != item.shape or state.id in old:
                    fresh.append(item)
            self.states[state.id] = item
        for item in old.values():
            self.router.remove_state(item.state.name)
        for item in fresh:
            self.router.place_state(item.state.name, item.shape)
        return {item.state.name for item in (*fresh, *old.values())}

    def _sync_links(self) -> set[int]:
        old, self._links = self._links, dict(self._all_links())
        self.attached = defaultdict(list)
        for key, (link, _) in self._links.items():
            self.attached[link.source].append(key)
            self.attached[link.target].append(key)
        for key in old.keys() - self._links.keys():
            self.router.remove_link(key)
            self.arrows.pop(key, None)
            self._unrouted.pop(key, None)
        changed = {key for key, entry in self._links.items() if old.get(key) != entry}
        return set(self._links) if len(self._links) < len(old) <= _REROUTE_ALL else changed

    def _all_links(self) -> Iterator[tuple[int, tuple[Link, Lettering]]]:
        model = self.model
        jumps = [
            Transition(jump.source, jump.target, jump.probability, id=jump.id)
            for phase in model.phases
            for jump in phase.jumps
            if self.phase in (None, phase.id)
            and {jump.source, jump.target} <= model.state_named.keys()
        ]
        self._jumps = {jump.id for jump in jumps}
        pairs = {(arrow.source, arrow.target) for arrow in (*model.transitions, *jumps)}
        seen: Counter[tuple[str, str]] = Counter()
        labels: dict[str, Lettering] = {}
        for arrow in (*model.transitions, *jumps):
            ends = arrow.source, arrow.target
            label = labels.get(arrow.rate) or labels.setdefault(arrow.rate, self._label(arrow))
            if earned := remark_on(model, arrow):
                label = lettering.stacked(label, lettering.small(earned))
            opposed, place = ends[::-1] in pairs, arrow.label_at and complex(*arrow.label_at)
            link = Link(arrow.id, *ends, arrow.bend, label.size, seen[ends], opposed, place)
            seen[ends] += 1
            yield arrow.id, (link, label)
        for key, remainder in self.remainders.items() if self.model.discrete else ():
            if key in self.states:
                name = self.states[key].state.name
                label = lettering.formula(
                    (Run(number_format.probability(remainder, digits=4)),), 12
                )
                yield key, (Link(key, name, name, None, label.size), label)

    def _label(self, arrow: Transition) -> Lettering:
        runs = display.runs(arrow.rate.strip(), self.model.parameter_keys) or (Run("?"),)
        longest = _LONGEST_LABEL * (3 if self.model.merge_down else 1)  # merging makes sums
        return lettering.formula(display.shortened(runs, longest))

    def _passing(self, names: Iterable[str]) -> list[int]:
        shapes = [self.router.shapes[name] for name in names if name in self.router.shapes]
        near = [
            key
            for shape in shapes
            for key, item in self.arrows_in(_around(shape.centre, shape.box.half_width + 14))
            if item.distance(shape.centre) < shape.box.half_width + 14
        ]
        return near[:20]

    def _entries(self) -> Iterator[ArrowItem]:
        starting = self.model.starting_states
        for state in starting[:200]:
            direction = towards(self.router.free_direction(state.name, (180, 135, 225, 90, 270, 0)))
            tip = self.states[state.id].shape.rim(direction) + direction
            step = direction * _ENTRY_LENGTH / 3
            shown = (state.initial or "") if len(starting) > 1 else ""
            runs = display.runs(shown, self.model.parameter_keys)
            label = lettering.formula(display.shortened(runs, _LONGEST_LABEL), 12)
            box = Box(0, label.size.real / 2, label.size.imag / 2)
            box = box._replace(centre=tip + direction * (_ENTRY_LENGTH + 5 + box.reach(direction)))
            yield ArrowItem(
                Route(Curve(tip + 3 * step, tip + 2 * step, tip + step, tip), box, tip), label
            )

    def states_in(self, area: Bounds) -> list[tuple[int, StateItem]]:
        return _within(self.states, area)

    def arrows_in(self, area: Bounds) -> list[tuple[int, ArrowItem]]:
        return _within(self.arrows, area)

    def notes_in(self, area: Bounds) -> list[tuple[int, NoteItem]]:
        return _within(self.notes, area)

    def item(self, key: int) -> StateItem | ArrowItem | NoteItem | None:
        return self.states.get(key) or self.arrows.get(key) or self.notes.get(key)

    def extent(self, keys: Iterable[int] | None = None) -> QRectF:
        """The rectangle around those items, or around everything."""
        items: Iterable[StateItem | ArrowItem | NoteItem | None] = (
            (*self.states.values(), *self.arrows.values(), *self.notes.values(), *self.entries)
            if keys is None
            else map(self.item, keys)
        )
        bounds = [item.bounds for item in items if item]
        sides = list(zip(*bounds, strict=True))
        if not sides:
            return QRectF()
        return QRectF(QPointF(min(sides[0]), min(sides[1])), QPointF(max(sides[2]), max(sides[3])))

    def state_at(self, target: complex, reach: float) -> tuple[int, float] | None:
        """The nearest state within reach, and the distance from its outline."""
        found = [
            (item.shape.distance(target), key)
            for key, item in reversed(self.states_in(_around(target, reach)))
        ]
        distance, key = min(found, key=lambda entry: max(entry[0], 0), default=(reach + 1, 0))
        return (key, distance) if distance <= reach else None

    def hit(self, target: complex, pixel: float, selection: frozenset[int]) -> Hit | None:
        """`pixel` is the size of a screen pixel in the scene."""
        for key in selection if len(selection) == 1 else ():
            item = self.arrows.get(key)
            if item and item.pickable and abs(item.route.handle - target) < 8 * pixel:
                return Hit("handle", key)
            if key in self.states and abs(self.states[key].corner - target) < 7 * pixel:
                return Hit("corner", key)
        if found := self.state_at(target, min(9 * pixel, 20)):
            return Hit("rim" if found[1] > -min(7 * pixel, 12) else "state", found[0])
        near = self.arrows_in(_around(target, 6 * pixel))
        distances = [(item.distance(target), key) for key, item in near if item.pickable]
        if distances and min(distances)[0] < 6 * pixel:
            key = min(distances)[1]
            on_label = self.arrows[key].route.label.overlap(Box(target, 1, 1))
            return Hit("label" if on_label else "arrow", key)
        for key, note in reversed(self.notes.items()):
            if note.frame.adjusted(0, 0, 4 * pixel, 0).contains(point(target)):
                return Hit(
                    "note edge" if target.real > note.frame.right() - 6 * pixel else "note", key
                )
        return None


def _lettering_of(model: Model) -> object:
    """What changes the picture although no item has changed."""
    rewards = model.show_rewards and (model.time_unit, dict(model.reward_units))
    laws = model.has_durations and [
        (p.duration, edits.names_in([p.value], model.parameter_keys)) for p in model.parameters
    ]
    return model.parameter_keys, rewards, model.merge_down, laws


def _around(centre: complex, reach: float) -> Bounds:
    return centre.real - reach, centre.imag - reach, centre.real + reach, centre.imag + reach


def _within(items: Mapping[int, ItemT], area: Bounds) -> list[tuple[int, ItemT]]:
    left, top, right, bottom = area
    return [
        (key, item)
        for key, item in items.items()
        if (b := item.bounds)[0] < right and b[2] > left and b[1] < bottom and b[3] > top
    ]
