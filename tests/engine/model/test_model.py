import pytest

import engine
import resources
from engine import Model, Parameter
from engine.model import edits, fragments, sliders
from engine.model.evaluation import Evaluation
from engine.model.scope import Scope
from engine.model.uses import rewritten, uses_of
from tests.support import chain_of, close, model_of, simplex


def messages(model):
    return [problem.message for problem in Evaluation(model).problems]


def test_every_fault_is_listed_with_its_item():
    model = model_of(("A", "B", "lamda"), ("B", "A", ""), lambda_="1")
    problems = Evaluation(model).problems
    assert [problem.item for problem in problems] == [arrow.id for arrow in model.transitions]
    assert problems[0].message == (
        'Arrow "A" → "B": unknown parameter "lamda". Did you mean "lambda"?'
    )
    with pytest.raises(engine.ModelError, match="needs a rate"):
        engine.to_graph(model)


def test_parallel_arrows_add_up_and_a_zero_rate_is_no_arrow():
    model = model_of(("A", "B", 1), ("A", "B", 3), ("B", "A", 0), down=["B"])
    assert engine.to_graph(model).number_of_edges() == 2
    assert engine.mttf(chain_of(model)).value == close(0.25)


def test_a_discrete_state_keeps_the_remainder_exactly():
    graph = engine.to_graph(model_of(("A", "B", "1 - 1e-30"), kind="discrete"))
    assert graph["A"]["A"][0]["probability"] == close(1e-30)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (["0.333"] * 3, "sum to 0.999; taken as rounded"),
        (["0.5", "0.4", "0"], "sum to 0.9, not 1"),
        (["0.95", "0.04", "0"], "sum to 0.99, not 1"),
        (["0.5", "0.5", "0.2"], "sum to 1.2, not 1."),
    ],
)
def test_a_row_with_a_drawn_loop_must_sum_to_one(row, expected):
    arrows = [("A", target, text) for target, text in zip("ABC", row, strict=True)]
    (message,) = messages(model_of(*arrows, kind="discrete"))
    assert expected in message


def test_initial_probabilities_are_not_normalised_silently():
    assert "sum to 0.5, not 1" in messages(simplex(initial={"Up": "0.2", "Down": "0.3"}))[0]


def test_renaming_a_parameter_rewrites_its_uses():
    model = model_of(("A", "B", "2cλ + λ_c"), lambda_=3, lambda_c=5, c=7)
    renamed = edits.rename_parameter(model, model.parameters[0], "rate")
    assert engine.to_graph(renamed)["A"]["B"][0]["rate"] == 47


def test_renaming_may_not_capture_a_unit():
    model = model_of(("A", "B", "x/h"), x=3)
    with pytest.raises(engine.ModelError, match="already means"):
        edits.rename_parameter(model, model.parameters[0], "h")


def test_a_fragment_brings_the_parameters_it_needs():
    source = model_of(("A", "B", "x"), ("B", "C", "z"), x="2 w", w=3, z=1)
    fragment = fragments.extract(source, {state.id for state in source.states[:2]})
    pasted, _, notices = fragments.insert(model_of(("A", "D", "w"), w=5), fragment, (0, 0))
    assert [state.name for state in pasted.states] == ["A", "D", "A 2", "B"]
    assert [parameter.name for parameter in pasted.parameters] == ["w", "x"]
    assert notices == ['"w" keeps this model\'s value, 5, not 3.']


@pytest.mark.parametrize(
    ("text", "hint", "right_end"),
    [("1e-3", None, "0.1"), ("1/(10 h)", None, "1/(0.1 h)"), ("0.9", "probability", "1")],
)
def test_a_slider_keeps_the_form_of_the_value(text, hint, right_end):
    model = simplex(mu=text)
    slider = sliders.slider_for(model, model.parameters[1], hint)
    assert slider.text_at(1) == right_end
    assert slider.text_at(slider.fraction_at(text)) in (text, "0.001")


@pytest.mark.parametrize("path", resources.examples(), ids=lambda path: path.stem)
def test_the_uses_of_a_model_are_what_rewriting_visits(path):
    model, visited = engine.load(path), []
    rewritten(model, lambda use: visited.append(use) or use.text)
    assert uses_of(model) == visited


@pytest.mark.parametrize("text", ["10^-3", "10⁻³/h"])
def test_a_bare_power_of_ten_has_a_slider(text):
    model = Model(parameters=(Parameter("x", text),))
    slider = sliders.slider_for(model, model.parameters[0], None)
    assert slider.fraction_at(text) == 0.5
    assert float(Scope(model).value(slider.text_at(0.75))) == close(0.01)


def test_a_binomial_may_be_written_with_c():
    assert Scope(Model()).value("C(10, min(2, 3)) + C(4,1)") == 49
    assert Scope(Model(parameters=(Parameter("C", "2"),))).value("C(1,5)") == 3
