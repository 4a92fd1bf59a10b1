"""What a heading hints at, word by word, and the unit that it states.

A hint only ranks the columns whose cells fit a role. It never gives a role by itself.
"""

import re
from functools import cached_property
from itertools import product
from typing import Literal

from engine.formats.tables.captions import read_caption

Hint = Literal[
    "time", "age", "life", "downtime", "duration", "entry", "lower", "upper", "start", "end",
    "installed", "aside", "failure", "survival", "censor", "status", "state", "mode", "count",
    "amount", "examined", "unit", "identifier", "record", "attribute", "cumulative",
]  # fmt: skip

_HINTS: dict[Hint, str] = {
    "time": "time times t timestamp date when zeit temps tiempo datum fecha",
    "age": "age alter",
    "life": "life lives lifetime ttf tbf survival surv tenure operating running run runtime "
    "uptime usage odometer mileage lebensdauer",
    "downtime": "downtime down outage repair ttr mttr stoppage delay lost ausfallzeit",
    "duration": "duration durations length elapsed dauer durée duración",
    "entry": "entry enter entered truncation truncated trunc trun tl ltrunc",
    "lower": "lower left low l lo xl working good ok",
    "upper": "upper right high u r hi xr found",
    "start": "start started starts begin began beginn from since created opened open down "
    "failed failure occurred detected triggered onset raised début inicio",
    "end": "end ended ends ende to until stop stopped exit finish finished resolved resolution "
    "restored restoration recovery recovered repaired fixed cleared up closed removed removal fin",
    "installed": "installed install installation commissioned manufactured built purchased "
    "birth born deployed service fitted sold shipped",
    "aside": "updated modified acknowledged ack edited reported exported due planned",
    "failure": "failed failure failures fail fails failing event events observed dead death "
    "deaths died broken delta e d churn churned ausfall ausgefallen",
    "survival": "censored suspended suspension suspensions survived survivors surviving alive "
    "running working unfailed withdrawn censoreds",
    "censor": "censor censoring cens cen c",
    "status": "status stat outcome result indicator flag event fs",
    "state": "state condition grade stage zustand état estado",
    "mode": "mode cause mechanism",
    "count": "count counts n quantity qty frequency freq anzahl",
    "amount": "number num no weight weights w total units",
    "examined": "inspected tested examined risk sample trials exposed",
    "unit": "unit asset machine device equipment item subject patient system serial sn host "
    "hostname server service site pump monitor entity node sensor component engine vehicle line "
    "turbine plant station check ptnum tag url ip endpoint",
    "identifier": "id name no number num code key",
    "record": "incident ticket outage alert alarm problem record row index log order case",
    "attribute": "cause reason error severity title type category class description impact "
    "priority comment comments note notes message summary code group batch lot sex gender "
    "treatment supplier vendor manufacturer brand model material temperature temp load stress "
    "voltage shift operator technician assignee team urgency",
    "cumulative": "cumulative cum accumulated",
}
_WORDS = {hint: frozenset(words.split()) for hint, words in _HINTS.items()}
_RUN_TOGETHER = re.compile(
    r"(.{2,}?)(time|date|stat|status)|(date|time)(.{2,})|(.{4,})(id)|(time|[a-z]{3,}s)([lu])"
    r"|(t)(start|stop|end)"
)
_PREFIXES = {"kilo": 1000, "mega": 1_000_000}
_SHORT_UNITS = {"ms": "ms", "s": "s", "h": "h", "d": "d", "y": "y", "sec": "s", "min": "min"}
_USAGE = re.compile(
    r"km|kms|kilomet(er|re)s?|mileage|(kilo|mega|k|m)?(cycles?|miles?|revs?|revolutions?)"
    r"|starts|landings|flights|operations|actuations|demands|rounds|shots|pages|distance|odometer"
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_NO_UNIT = re.compile(r"(?i).*(utc|gmt|local|yy|:mm|=|:minute|, year).*|[\s-]*|numeric|text")


class Heading:
    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def words(self) -> tuple[str, ...]:
        """Without what is in brackets."""
        text = _BRACKETS.sub(" ", self.text).strip() or self.text
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
        return tuple(re.findall(r"[^\W\d_]+", spaced))

    @cached_property
    def _pieces(self) -> frozenset[str]:
        """A lone letter hints at something only if it is the whole heading."""
        pieces = {word for word in self.words if len(word) > 1 or len(self.words) == 1}
        if "to" in self.words[1:-1]:  # as in "time to failure"
            pieces.remove("to")
        for match in filter(None, map(_RUN_TOGETHER.fullmatch, self.words)):
            pieces.update(filter(None, match.groups()))
        return frozenset(pieces)

    def hints(self, *hints: Hint) -> bool:
        return any(self._pieces & _WORDS[hint] for hint in hints)

    def says_only(self, *hints: Hint) -> bool:
        """Apart from a unit and small words."""
        known = frozenset({"in", "of", "at", "on", "is", "to"}).union(
            *(_WORDS[hint] for hint in hints)
        )
        rest = [
            w for w in self.words if w not in known and not (_time_unit(w) or w in _SHORT_UNITS)
        ]
        rest = [word for word in rest if not _is_made_of(word, known)]
        return self.hints(*hints) and not rest

    @cached_property
    def time_unit(self) -> str | None:
        """What a 1 in a cell stands for, as an expression."""
        caption = read_caption(self.text)
        if caption.per:
            return None
        if caption.unit and not caption.doubt and self.text.strip().casefold() not in "sdyah":
            return f"{caption.amount * caption.factor} {caption.unit}"
        bracketed = re.findall(r"\w+", " ".join(_BRACKETS.findall(self.text)).casefold())
        if len(bracketed) == 1 and bracketed[0] in _SHORT_UNITS:
            return f"1 {_SHORT_UNITS[bracketed[0]]}"
        if len(self.words) > 1 and self.words[-1] in _SHORT_UNITS:
            return f"1 {_SHORT_UNITS[self.words[-1]]}"
        for word, (prefix, size) in product(self.words, _PREFIXES.items()):
            if word.startswith(prefix) and (unit := _time_unit(word.removeprefix(prefix))):
                return f"{size} {unit}"
        units = set(filter(None, map(_time_unit, self._pieces)))
        is_plain = len(units) == 1 and not (caption.doubt or self._bracketed_unit)
        return f"1 {units.pop()}" if is_plain else None

    @property
    def doubtful_unit(self) -> str | None:
        """A word that may be its unit and may not, as in "min delay"."""
        found = [_SHORT_UNITS[word] for word in self.words if word in _SHORT_UNITS]
        return found[0] if found and not (self.time_unit or self.other_unit) else None

    @property
    def is_usage(self) -> bool:
        """Is it in kilometres, cycles or the like?"""
        return any(map(_USAGE.fullmatch, re.findall(r"[^\W\d_]+", self.text.casefold())))

    @cached_property
    def other_unit(self) -> str | None:
        """Such as km: one that is no time, or is not understood."""
        if self.time_unit:
            return None
        usage = any(map(_USAGE.fullmatch, self.words))
        if self._bracketed_unit:
            inner = self._bracketed_unit
            is_a_scale = usage and not any(map(_USAGE.fullmatch, inner.casefold().split()))
            return self.text.casefold() if is_a_scale else inner
        if not usage:
            is_scaled_time = read_caption(self.text).unit and len(self.text.strip()) > 1
            return "units of the heading" if is_scaled_time else None
        scaled = read_caption(self.text).doubt or re.search(r"\d", self.text)
        word = next(filter(_USAGE.fullmatch, self.words))
        return self.text.casefold() if scaled else re.sub(r"^kms$|kilomet.*", "km", word)

    @cached_property
    def _bracketed_unit(self) -> str:
        inner = [text.strip() for text in _BRACKETS.findall(self.text)]
        return next((text for text in inner if not _NO_UNIT.fullmatch(text)), "")


def _is_made_of(word: str, known: frozenset[str]) -> bool:
    match = _RUN_TOGETHER.fullmatch(word)
    return match is not None and known.issuperset(filter(None, match.groups()))


def _time_unit(word: str) -> str | None:
    """Of a word that can be nothing else. "Tag" is a day only in German."""
    if (len(word) < 3 and word != "hr") or word in ("tag", "min", "std", "ans", "mes"):
        return None
    return read_caption(word).unit
