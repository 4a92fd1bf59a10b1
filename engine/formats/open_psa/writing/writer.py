"""Writes a system as an Open-PSA fault tree, with its times in hours."""

from collections.abc import Iterator
from dataclasses import replace

from engine.building import build, references
from engine.core.errors import ModelError, listed
from engine.expressions.names import key_of
from engine.formats import files
from engine.formats.open_psa.writing.document import Document
from engine.formats.open_psa.writing.inlining import inlined
from engine.formats.open_psa.writing.laws import Laws
from engine.formats.open_psa.writing.tree import Tree
from engine.formats.open_psa.writing.values import Values
from engine.formats.source import Export
from engine.model import edits, sheets
from engine.model.document import Block, Model
from engine.model.evaluation import Evaluation
from engine.model.kinds import Family, GateKind

_ANY_CHANCE = "0.5"  # lets a tree with no data be checked, and is not written


def write(export: Export) -> list[str]:
    model = export.source.model
    if model.family is not Family.SYSTEM:
        raise ModelError("An Open-PSA file holds a fault tree, and this is a chain.")
    if model.is_empty:
        raise ModelError("The system has no blocks yet.")
    model, blank = _with_stand_ins(model)
    whole = evaluation = _evaluated(model)
    if (flat := inlined(model)) is not model:
        evaluation = _evaluated(flat)
    document = Document(sheets.titled(model) or "system")
    values = Values(evaluation.model, evaluation.scope, document)
    laws = Laws(evaluation, values, export.times)
    Tree(evaluation.builder, document, laws, blank).write()
    files.write_atomically(export.path, document.encoded())
    if blank:
        document.notes.append(
            f"{listed(sorted(blank))}: written with no probability, since none is given."
        )
    # What changes the answer comes first.
    notes = sorted(
        dict.fromkeys(document.notes), key=lambda note: not note.startswith(("Block", "Parameter"))
    )
    return [*notes, *_left_out(whole, flat, values.hours, laws.at_one_time)]


def _evaluated(model: Model) -> build.OfSystem:
    evaluation = build.evaluate(model)
    evaluation.require_valid()
    assert isinstance(evaluation, build.OfSystem)
    return evaluation


def _with_stand_ins(model: Model) -> tuple[Model, set[str]]:
    """With the names of the blocks that have no data, or just a parameter that has no value."""
    empty = {parameter.key for parameter in model.parameters if not parameter.value.strip()}

    def is_blank(block: Block) -> bool:
        bare = Block(
            block.name, count=block.count, description=block.description, extra=block.extra
        )
        return block == bare or (key_of(block.probability) in empty and not block.house)

    blank = [replace(block, probability=_ANY_CHANCE) for block in model.blocks if is_blank(block)]
    if not blank:
        return model, set()
    model = edits.put(model, *blank)
    idle = empty - set(edits.names_in(edits.expressions_of(model), model.parameter_keys))
    parameters = tuple(parameter for parameter in model.parameters if parameter.key not in idle)
    return replace(model, parameters=parameters), {block.name for block in blank}


def _left_out(whole: Evaluation, flat: Model, hours: float, at_one_time: bool) -> Iterator[str]:
    model = whole.model
    if whole.mission_time and not at_one_time:
        yield (
            f"The format has no place for the mission time. Give the other tool "
            f"{whole.mission_time * hours:.12g} hours."
        )
    if references.has_references(flat):
        yield "Each measure of another sheet is written as its present value."
    counts = [
        *(b.count for b in flat.blocks),
        *(g.needs for g in flat.groups if g.logic is GateKind.VOTE),
    ]
    if fixed := edits.names_in(counts, model.parameter_keys):
        yield f"The gates are for the present value of {listed(fixed)}."
    is_idle = any(problem.severity == "warning" for problem in whole.problems)
    if is_idle or model.studies or model.analyses or model.notes or model.sheets:
        yield "Only the tree is written, without notes, studies, other sheets or unused parts."
