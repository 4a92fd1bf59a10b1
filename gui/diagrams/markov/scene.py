"""Mirrors a model as items, rebuilding only those that changed, and finds what is under a point."""

import time
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import compress
from operator import is_not

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from engine.diagram.captions import remark_on, rewards_text
from engine.diagram.geometry import Box, Curve, towards
from engine.diagram.merging import pictured
from engine.diagram.routing import Link, Route, Router
from engine.expressions import display
from engine.expressions.display import Run
from engine.measures import number_format
from engine.model import edits
from engine.model.document import Model, State, Transition
from gui.canvas import lettering
from gui.canvas.atlas import Atlas
from gui.canvas.geometry import Bounds, point
from gui.canvas.lettering import Lettering
from gui.canvas.view import Hit
from gui.diagrams.markov.items import ArrowItem, NoteItem, Sketch, StateItem

_REROUTE_ALL = 60  # up to this many arrows, any change reconsiders them all
_CAREFUL = 400  # arrows routed at once; more than this skip the search for free space
_LONGEST_LABEL = 24
_ENTRY_LENGTH = 34


class Scene:
    """The loop of a discrete state's remainder is among `arrows`, under the state's id."""

    def __init__(self) -> None:
        self.source = self.model = Model()  # `model` is its picture, in which states may be merged
        self.states: Atlas[StateItem] = Atlas()
        self.arrows: Atlas[ArrowItem] = Atlas()
        self.notes: Atlas[NoteItem] = Atlas()
        self.entries: list[ArrowItem] = []
        self.router = Router()
        self.attached: dict[str, list[int]] = defaultdict(list)
        self.phase: int | None = None  # the one phase whose jumps are shown
        self._jumps: set[int] = set()
        self._own: Container[int] = ()  # the links that are items of the model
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
        changed = relettered or model.states is not old.states
        moved = self._sync_states(None if relettered else old) if changed else set()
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
            hurried = not settled and len(self._links) > _CAREFUL
            keys = stale if hurried else filter(stale.__contains__, self._links)
            self._unrouted.update(dict.fromkeys(keys))
        if model.notes is not old.notes:
            self.notes = Atlas()
            for note in model.notes:
                self.notes[note.id] = NoteItem(note)

    def route(self, seconds: float = float("inf")) -> bool:
        """Routes waiting arrows for about that long, and says whether it finished."""
        deadline = time.perf_counter() + seconds
        careful = len(self._links) <= _CAREFUL or (len(self._unrouted) <= 30 and not self._shifted)
        while self._unrouted and time.perf_counter() < deadline:
            keys = [key for key, _ in zip(self._unrouted, range(_CAREFUL), strict=False)]
            links = [self._links[key][0] for key in keys]
            courses: dict[int, Route | Sketch] = {
                link.key: self._sketch(link)
                for link in links
                if not careful and link.source != link.target
            }
            courses |= self.router.route([x for x in links if x.key not in courses], careful)
            for key in keys:
                self.arrows[key] = ArrowItem(
                    courses[key],
                    self._links[key][1],
                    key in self.states,
                    key in self._jumps,
                    key not in self.states and key in self._own,
                )
                del self._unrouted[key]
        self.entries = list(self._entries())
        return not self._unrouted

    def _sketch(self, link: Link) -> Sketch:
        shapes = self.router.shapes
        box, route = self.router.sketch(link)
        return Sketch(box, route, shapes[link.source].centre, shapes[link.target].centre)

    def _sync_states(self, before: Model | None) -> set[str]:
        """Returns the names of the states that appeared, went or changed shape."""
        states = self.model.states
        if before and len(before.states) == len(states):
            differing = list(compress(range(len(states)), map(is_not, before.states, states)))
            if all(before.states[i].id == states[i].id for i in differing):
                chosen = [states[i] for i in differing]
                return self._rebuild(chosen, {state.id: self.states[state.id] for state in chosen})
        old, self.states = dict(self.states), Atlas()
        return self._rebuild(states, old)

    def _rebuild(self, states: Iterable[State], old: dict[int, StateItem]) -> set[str]:
        fresh = []
        for state in states:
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
        self.attached, self._own = defaultdict(list), self.source.items
        for key, (link, _) in self._links.items():
            self.attached[link.source].append(key)
            self.attached[link.target].append(key)
        for key in old.keys() - self._links.keys():
            self.router.remove_link(key)
            self.arrows.discard(key)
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
        return self.states.within(area)

    def arrows_in(self, area: Bounds) -> list[tuple[int, ArrowItem]]:
        return self.arrows.within(area)

    def notes_in(self, area: Bounds) -> list[tuple[int, NoteItem]]:
        return self.notes.within(area)

    def item(self, key: int) -> StateItem | ArrowItem | NoteItem | None:
        return self.states.get(key) or self.arrows.get(key) or self.notes.get(key)

    def extent(self, keys: Iterable[int] | None = None) -> QRectF:
        """The rectangle around those items, or around everything."""
        if keys is None:
            wholes = (atlas.sides for atlas in (self.states, self.arrows, self.notes) if atlas)
            bounds = [(*sides[:2].min(axis=1), *sides[2:].max(axis=1)) for sides in wholes]
            bounds += [entry.bounds for entry in self.entries]
        else:
            bounds = [item.bounds for item in map(self.item, keys) if item]
        sides = list(zip(*bounds, strict=True))
        if not sides:
            return QRectF()
        return QRectF(QPointF(min(sides[0]), min(sides[1])), QPointF(max(sides[2]), max(sides[3])))

    def centres_in(self, area: Bounds, ignoring: Iterable[int]) -> np.ndarray:
        """Of the states, as complex numbers."""
        rows = self.states.rows_in(area)
        left, top, right, bottom = self.states.sides
        if self.model.show_rewards:  # their text makes the bounds lopsided
            centres = np.array([item.shape.centre for item in self.states.values()], complex)
        else:
            centres = np.round((left + right) / 2 + 0.5j * (top + bottom), 6)
        ignored = [self.states.row_of(key) for key in ignoring if key in self.states]
        return np.asarray(centres[rows[~np.isin(rows, ignored)]])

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
