"""What a title, a header or a unit cell says about the numbers: their kind, unit and scale."""

import re
import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from engine.expressions.names import SUPERSCRIPTS
from engine.formats.options import Orientation

Quantity = Literal["rates", "probabilities", "counts", "times"]

_UNIT_WORDS = {
    "ms": "ms|milliseconds?",
    "s": "s|secs?|seconds?|sekunden?|秒",
    "min": "mins?|minutes?|minuten|minutos?|分",
    "h": "h|hrs?|hours?|std|stunden?|heures?|horas?|時間|小时",
    "d": "d|days?|tag|tagen?|jours?|d[ií]as?|日|天",
    "wk": "wks?|weeks?|wochen?|semaines?|semanas?|週",
    "month": "mo|months?|monat|monaten?|mois|mes|meses|月",
    "quarter": "quarters?",
    "y": "y|yrs?|years?|a|annum|jahr|jahren?|ans?|années?|años?|anos?|年",
}
_ADVERBS = {
    "hourly": "h",
    "daily": "d",
    "weekly": "wk",
    "monthly": "month",
    "quarterly": "quarter",
    **dict.fromkeys(("yearly", "annual", "annually", "annualised", "annualized", "p.a."), "y"),
}
_NUMBER_WORDS = {
    **{word: n for n, word in enumerate(["one", "two", "three", "four", "five", "six"], 1)},
    "ten": 10,
    "hundred": 100,
    "thousand": 1000,
    "k": 1000,
    "million": 10**6,
    "mio": 10**6,
    "billion": 10**9,
}
_QUANTITY_WORDS: dict[Quantity, str] = {
    "rates": r"rates?|intensit\w+|generator|hazards?|lambda|λ|mu|μ|taux|tasas?|\w*raten?",
    "probabilities": r"prob\w*|chances?|proportions?|likelihood|\w*wahrscheinlichkeit\w*|確率",
    "times": r"mt[tb][frd]s?|mdt|durations?|dauer|durée|(mean|average|avg|expected|holding|sojourn"
    r"|dwell|repair|residence) (\w+ )?times?|mean (life|stay)|time (to|between) \w+",
    "counts": r"counts?|tally|anzahl|number of \w+|observed transitions",
}
_HEADER_WORDS: dict[Quantity, str] = {
    "probabilities": "p|pr|pij",
    "times": "times?|delay|mean",
    "counts": "n|freq|frequency|number|observations|transitions",
}

_UNIT = "|".join(_UNIT_WORDS.values())
_NUMBER = (
    r"(?:\d+(?:\.\d+)? ?[x*] ?)?10\^[-+]?\d+|\d{1,3}(?:[, ]000)+"
    r"|\d+(?:\.\d+)?(?:e[-+]?\d+)?|e[-+]\d+"
)
_AMOUNT = rf"(?:(?:{_NUMBER}) ?)?(?:(?:{'|'.join(_NUMBER_WORDS)}) ?)?"
_EXPOSED = r"(?:(?:person|patient|operating|operation|running|flight|calendar|unit|device)[- ]?)?"
_PER = re.compile(
    rf"(?:(?:(?<![\w.^])|(?<=x))(?P<scale>{_NUMBER}) ?)?"
    r"(?:(?<![a-z])(?:per|pro|par|por)\b|/|毎) ?\(? ?"
    rf"(?P<amount>{_AMOUNT})(?:{_EXPOSED}(?P<unit>{_UNIT})|(?P<step>steps?|cycles?|unit time"
    rf"|time unit|period|demands?))(?![\w^])"
)
_INVERSE = re.compile(
    rf"(?:(?:(?<![\w.^])|(?<=x))(?P<scale>{_NUMBER}) ?)?(?<![a-z])(?P<unit>{_UNIT})\^?-1\b"
)
_STEP = re.compile(
    rf"(?:steps? of|cycle length:?|time step:?) ?(?P<amount>{_AMOUNT})(?P<unit>{_UNIT})\b"
    rf"|\b(?P<length>\d+|{'|'.join(_NUMBER_WORDS)})[- ](?P<span>{_UNIT})\b(?= \w*\s?"
    r"(?:transition|prob|migration|matri|cycle|step|rate))"
)
_PLAIN = re.compile(
    rf"(?:^|\bin |\bunits?\b:? ?=? ?|[(\[,] ?)"
    rf"(?P<amount>{_AMOUNT})(?:of )?(?P<unit>{_UNIT}) ?(?:$|[)\].,])"
)
_SMALL_FACTOR = re.compile(
    r"(?:[x*] ?|\bin (?:units of )?|[(\[] ?|^)(?P<scale>10\^-\d+|1?e-\d+|0\.0*1)(?![\w.%])"
)
_LIKE_A_SCALE = re.compile(
    r"\bper\b|(?<![\w.])[x*] ?\d|\d\^|\de[-+]?\d|\b(thousands?|millions?|billions?|thousandths"
    r"|log|ln|log10|logit|odds|scaled|multipl\w+|divided?|cumulative|basis points|bps)\b|/ ?\d"
)
_ABOUT_VALUES = re.compile(r"transition|matri|values?|units?|\ball\b|entries|cells|numbers|figures")
_FILLER = re.compile(
    r"\b(transitions?|matrix|state|states|from|to|the|of|in|are|all|is|failures?|units?|values?|q)\b"
)


@dataclass(frozen=True)
class Caption:
    """A cell's number is `factor` times as much, in `unit` or, with `per`, per `amount` of it.

    `doubt` is text that looks like a unit or a scale, and was not understood. `rest` is whatever
    else was not.
    """

    text: str = ""
    quantity: Quantity | None = None
    factor: Decimal = Decimal(1)
    percent: bool = False
    unit: str | None = None
    amount: Decimal = Decimal(1)
    per: bool = False
    doubt: str = ""
    rest: str = ""

    @property
    def has_scale(self) -> bool:
        return self.percent or self.factor != 1 or self.amount != 1

    @property
    def says_something(self) -> bool:
        return bool(self.quantity or self.unit or self.has_scale)

    @property
    def is_only_a_unit(self) -> bool:
        return self.says_something and not (self.rest or self.doubt)


def read_caption(text: str, prose: bool = False) -> Caption:
    """`prose` is a title or a footnote, where a word such as "daily" may be about anything."""
    words = _normalised(text)
    quantity, remaining = _quantity(words, prose)
    caption, remaining = _unit(Caption(text, quantity), remaining, prose)
    caption, remaining = _scale(caption, remaining)
    rest = " ".join(re.findall(r"\w+", _FILLER.sub("", remaining)))
    doubt = _LIKE_A_SCALE.search(remaining)
    if prose and rest and not (quantity or _ABOUT_VALUES.search(words)):
        # Such as "2 inspections per year": about the numbers or not, it cannot be told.
        unsure = caption.has_scale or (caption.unit and caption.per)
        return Caption(text, doubt=text if unsure else "", rest=rest)
    of_cells = not prose or re.search(r"\b(values?|entries|cells|numbers|figures)\b", words)
    if not caption.quantity and of_cells and caption.unit and not caption.per:
        caption = replace(caption, quantity="times")
    if caption.quantity == "counts" and caption.per and re.search("freq", words):
        caption = replace(caption, quantity="rates")
    if caption.quantity == "rates" and re.search(r"(per|/) ?(demand|step|cycle)", words):
        caption = replace(caption, quantity="probabilities")  # whatever it is called
    return replace(caption, doubt=text if doubt else "", rest=rest)


def _normalised(text: str) -> str:
    raised = re.sub(f"[⁻{SUPERSCRIPTS}]+", lambda match: f"^{match[0]}", text)
    plain = unicodedata.normalize("NFKC", raised).replace("−", "-").replace("**", "^")
    plain = re.sub(r"(?<=[a-z])(?=Per[A-Z0-9])|(?<=Per)(?=[A-Z0-9])", " ", plain)
    plain = re.sub(
        r"(?<!\w)FITs?(?!\w)|(?i:(?<=[(\[_ ])fits?(?=[)\]]|$)|^fits?$)", " per 1e9 h ", plain
    )
    plain = re.sub("[×·]", "x", plain.lower()).replace("_", " ")
    plain = re.sub(
        r"(?<=[a-z]{2})\.+(?=[a-z]{2})|\^\(([-+]?\d+)\)|\^\{([-+]?\d+)\}", _tidied, plain
    )
    plain = re.sub(r"\bfpmh\b", " per 1e6 h ", plain)
    plain = re.sub(r"(?<![\d.])10-(\d+)\b(?= ?(?:/|per\b))", r"10^-\1", plain)  # a lost superscript
    plain = re.sub(r"\b\d+ ?x ?\d+\b(?![\^.e])", " ", plain)  # the size of the matrix
    return " ".join(plain.split())


def _tidied(match: re.Match[str]) -> str:
    exponent = match[1] or match[2]
    return f"^{exponent}" if exponent else " "  # R writes rate.per.year


def _cut(text: str, match: re.Match[str]) -> str:
    return f"{text[: match.start()]} {text[match.end() :]}".strip()


def _quantity(words: str, prose: bool) -> tuple[Quantity | None, str]:
    found: list[Quantity] = []
    for quantity, pattern in _QUANTITY_WORDS.items():
        # In a remark, "MTTR = 8 h" is about one number and not about all.
        one_number = r"(?! ?(?:of|is|=|:) ?\d)" if prose else ""
        words, count = re.subn(rf"\b(?:{pattern})\b{one_number}", " ", words)
        found += [quantity] if count else []
    for quantity, pattern in _HEADER_WORDS.items() if not (found or prose) else ():
        if match := re.match(rf"(?:{pattern})\b", words):
            return quantity, _cut(words, match)
    return found[0] if len(found) == 1 else None, words.strip()


def _number(text: str | None) -> Decimal:
    value, text = Decimal(1), (text or "").strip()
    if word := re.search(rf"(?:{'|'.join(_NUMBER_WORDS)})$", text):
        value, text = Decimal(_NUMBER_WORDS[word[0]]), text[: word.start()]
    digits = re.sub(r"[x*]?10\^", "e", re.sub("[ ,]", "", text))
    return value * Decimal(f"1{digits}" if digits.startswith("e") else digits or 1)


def _symbol(word: str) -> str:
    return next(symbol for symbol, words in _UNIT_WORDS.items() if re.fullmatch(words, word))


def _unit(caption: Caption, words: str, prose: bool) -> tuple[Caption, str]:
    if match := _STEP.search(words):
        amount = _number(match["amount"] or match["length"])
        unit = _symbol(match["unit"] or match["span"])
        rest = re.sub(r"\bper\s*$|\bper (?=\W)", " ", _cut(words, match))
        return replace(caption, unit=unit, amount=amount, per=True), rest
    if match := _PER.search(words) or _INVERSE.search(words):
        scale, amount = _number(match["scale"]), _number(match.groupdict().get("amount"))
        if scale > 1 and re.search(r"[x*] ?$", words[: match.start()]):
            return caption, words  # λ × 10⁶: the cells may be either larger or smaller than λ
        if scale > 1 and prose and not re.search(r"[e^]", match["scale"]):
            return replace(caption, doubt=caption.text), words
        symbol = _symbol(match["unit"]) if match["unit"] else None
        rest = re.sub(r"(?<![a-z])[x*](?![a-z])", " ", _cut(words, match))
        return replace(caption, factor=scale, unit=symbol, amount=amount, per=True), rest
    for adverb, symbol in _ADVERBS.items():
        if match := re.search(rf"(?<![\w-]){re.escape(adverb)}(?!\w)", words):
            return replace(caption, unit=symbol, per=True), _cut(words, match)
    if (match := _PLAIN.search(words)) and not (match["unit"] == "a" and prose):
        timed = replace(caption, unit=_symbol(match["unit"]), amount=_number(match["amount"]))
        return timed, _cut(words, match)
    return caption, words


def _scale(caption: Caption, words: str) -> tuple[Caption, str]:
    if match := re.search(r"(?<![\d])(?<!\d )%|\bper ?cent(ages?)?\b|\bpct\b|\bprozent\b", words):
        caption, words = replace(caption, percent=True), _cut(words, match)
    for pattern, scale in ((r"‰|\bper mille\b", "1e-3"), (r"\bppm\b", "1e-6")):
        if match := re.search(pattern, words):
            caption, words = replace(caption, factor=Decimal(scale)), _cut(words, match)
    if match := _SMALL_FACTOR.search(words):
        factor = caption.factor * _number(match["scale"])
        caption, words = replace(caption, factor=factor), _cut(words, match)
    return caption, words


def axis_word(text: str) -> Literal["from", "to"] | None:
    """What a cell such as "From state" or "Destination" says of the labels beside it."""
    words = re.sub(r"[\W_]+|\b(state|states|node)\b", "", text.lower())
    if words in ("from", "fromstate", "source", "origin", "current", "von"):
        return "from"
    return "to" if words in ("to", "tostate", "target", "destination", "next", "nach") else None


def orientation_in(text: str, corner: bool) -> Orientation | None:
    """A corner speaks of the rows first, as in "From \\ To".

    Above the matrix, "To" heads columns.
    """
    lowered = text.lower()
    if re.search(r"from (the |each )?col|columns? (are|is|=) (the )?(from|source|origin)", lowered):
        return "columns"
    first = axis_word(re.split(r"[\\/|→↓]| (?=to\b|from\b)", lowered)[0] if corner else lowered)
    return None if first is None else "rows" if (first == "from") == corner else "columns"
