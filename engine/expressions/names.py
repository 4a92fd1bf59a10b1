"""One key for all the spellings of a name: λ₁, λ_1, \\lambda_{1} and lambda1 are lambda_1."""

import re
import unicodedata
from functools import lru_cache

_LOWER_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_UPPER_NAMES = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = dict(
    zip(f"{_LOWER_NAMES} {_UPPER_NAMES}".split(), "αβγδεζηθικλμνξοπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True)
)
_SPELT_OUT = str.maketrans({letter: name for name, letter in GREEK.items()})

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ"
_GREEK_LETTERS = "".join(GREEK.values()) + "µϵϑϕϱ"

_LETTER = rf"[^\W\d_{SUPERSCRIPTS}{SUBSCRIPTS}¼½¾]"
_LATIN = rf"(?:(?![{_GREEK_LETTERS}]){_LETTER})"
_TAIL = rf"(?:_\{{\w+\}}|_{_LETTER}|[{SUBSCRIPTS}0-9_])"

# A whole run of name characters, and its first piece. A Greek letter with its subscript is a piece
# (the first line), and so is a run of other letters (the second): 'λ_cμx' is λ_c, μ and x.
WORD = re.compile(rf"\\?{_LETTER}(?:{_TAIL}|{_LETTER})*")
PIECE = re.compile(
    rf"[{_GREEK_LETTERS}](?:_(?:\{{\w+\}}|{_LETTER})(?:{_TAIL}|{_LATIN})*|[{SUBSCRIPTS}0-9]*)"
    rf"|\\?{_LATIN}(?:{_TAIL}|{_LATIN})*"
)

FUNCTIONS = ("exp", "ln", "log10", "sqrt", "min", "max", "binomial", "atleast", "hazard")
TIME = "t"

# What an expression can ask of another sheet, as in mttf(Power), and the dimension of each.
SHEET_MEASURES = {
    "availability": 0,
    "unavailability": 0,
    "mttf": 1,
    "failure_frequency": -1,
    "mean_up_time": 1,
    "mean_down_time": 1,
}
SHEET_REFERENCE = re.compile(rf"(?i:({'|'.join(SHEET_MEASURES)}))\s*\(\s*([^()]+?)\s*\)")


def sheet_reference(key: str) -> tuple[str, str] | None:
    """The measure and the sheet, if that is what the name stands for."""
    match = SHEET_REFERENCE.fullmatch(key) if key.endswith(")") else None
    return match and (match[1], match[2])


@lru_cache(maxsize=16_384)
def key_of(name: str) -> str:
    text = re.sub(rf"_?([{SUBSCRIPTS}]+)", r"_\1", name.strip())
    text = unicodedata.normalize("NFKC", re.sub(r"[\\{}]", "", text)).translate(_SPELT_OUT)
    stem = text.rstrip("0123456789")
    return f"{stem}_{text[len(stem) :]}" if stem in GREEK and stem != text else text


def name_fault(name: str) -> str | None:
    """Why `name` cannot name a parameter, or None if it can."""
    if not WORD.fullmatch(name.strip()):
        return "a name starts with a letter and holds only letters, digits and _"
    if key_of(name) in {*FUNCTIONS, "per"} - {"min"}:
        return "that word is reserved in expressions"
    return None


def symbol_of(name: str) -> tuple[str, str]:
    """The letter and subscript a name is drawn with: lambda_c gives ("λ", "c")."""
    if sheet_reference(name):
        return name, ""
    stem, _, subscript = key_of(name).partition("_")
    # "Δt" is drawn as it was typed, and not as its key, "Deltat".
    if stem not in GREEK and any(letter in _GREEK_LETTERS for letter in name.partition("_")[0]):
        stem = name.strip().partition("_")[0]
    return GREEK.get(stem, stem), GREEK.get(subscript, subscript)


def plain_symbol(name: str) -> str:
    """A name in Greek where there is no room for typesetting: λ_c, λ₁."""
    stem, subscript = symbol_of(name)
    if subscript.isascii() and subscript.isdigit():
        return stem + "".join(SUBSCRIPTS[int(digit)] for digit in subscript)
    return f"{stem}_{subscript}" if subscript else stem
