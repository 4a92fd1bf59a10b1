"""Seeded properties that hold for every kind of model under every analysis.

A new kind of model joins by adding a builder to `FEATURES`, and a new analysis to `ANALYSES`.
Whatever it refuses must be in `REFUSED`.
"""

import random
from dataclasses import replace
from typing import NamedTuple

import pytest

import engine
from engine.analysis.studies.queries import query_for, read_at
from engine.building import changes
from engine.expressions.units import convert
from engine.formats import markov
from engine.formats.source import Source
from engine.model import edits, sheets
from engine.model.scope import Scope
from gui.export.command import export
from tests.support import close, model_of

SEEDS = range(2)
AT = "300 h"
MEASURES = (
    "steady_state.unavailability",
    "steady_state.failure_frequency",
    "mttf",
    "transient.unreliability",
    "transient.accumulated_rewards.cost",
    "safety.pfh",
)


class Case(NamedTuple):
    """`build` makes the model afresh with `rate` as the value of the parameter `name`."""

    build: object
    name: str
    rate: float
    feature: str = ""

    @property
    def model(self):
        return self.build(self.rate)


def number(generator, low, high):
    return float(f"{low * (high / low) ** generator.random():.3g}")


def drawn(generator):
    repair, cover = number(generator, 2, 50), number(generator, 0.8, 0.99)
    second = generator.choice(["lambda + 1e-4", "0.002 c", "1.5 lambda", "sqrt(lambda/MTTR)/9"])

    def build(rate):
        arrows = [("A", "B", "2 c lambda"), ("A", "C", "2 (1 - c) lambda"), ("B", "C", second)]
        arrows += [("B", "A", "1/MTTR"), ("C", "A", "0.02")]
        return model_of(*arrows, down=["C"], lambda_=rate, c=cover, MTTR=repair)

    return Case(build, "lambda", number(generator, 1e-4, 1e-2))


def rewarded(case):
    def build(rate):
        model = case.build(rate)
        state, arrow = model.states[-1], model.transitions[0]
        earners = replace(state, rewards={"cost": "40"}), replace(arrow, rewards={"cost": "900"})
        return edits.put(model, *earners)

    return case._replace(build=build)


def phased(case, **night):
    def build(rate):
        model = case.build(rate)
        repair = engine.Jump(model.states[1].name, model.states[0].name, "0.7")
        phases = engine.Phase("Day", "8"), engine.Phase("Night", "16", night, (repair,))
        return replace(model, phases=phases, mission_time="240")

    return case._replace(build=build)


def ageing(generator):
    life = generator.choice(
        [
            engine.Lifetime("x", "weibull", {"shape": "1.5", "lambda": "2e-5"}),
            engine.Lifetime("x", "lognormal", {"sigma": "0.6", "mu": "6.5"}),
            engine.Lifetime("x", "gamma", {"shape": "2", "rate": "0.003"}),
        ]
    )

    def build(rate):
        spell = "lambda + 1e-3 max(0, min(1, t - 100, 168 - t))"
        arrows = ("A", "B", "hazard(x)"), ("B", "C", spell), ("B", "A", "0.01 exp(-t/5000)")
        return replace(model_of(*arrows, down=["C"], lambda_=rate), lifetimes=(life,))

    return Case(build, "lambda", number(generator, 1e-3, 1e-2))


def generated(generator, template, name="lambda", low=1e-4, high=1e-2, down=(), **settings):
    details = {key: settings.pop(key) for key in ("components", "up") if key in settings}

    def build(rate):
        model = engine.from_template(template, settings | {name: rate}, **details)
        return changes.with_statuses(model, down, ())

    return Case(build, name, number(generator, low, high))


def of_blocks(case, **values):
    """A system that has the case's model as one block, and another that has those values."""

    def build(rate):
        sheet = case.build(rate)
        blocks = (
            engine.Block("Unit", sheet="Unit"),
            engine.Block("Pair", case.name, count="2", **values),
        )
        groups = (
            engine.Group("Top", "all", ("Unit", "Either")),
            engine.Group("Either", "any", ("Pair",)),
        )
        causes = (engine.CommonCause("Both", ("Pair",), "2%"),)
        whole = engine.Model(
            kind="system", blocks=blocks, groups=groups, common_causes=causes, mission_time="240"
        )
        return sheets.added(whole.in_file(sheet.file_wide), sheet, "Unit")

    return case._replace(build=build)


def with_duration(case, name, *law):
    def build(rate):
        model = case.build(rate)
        return edits.put(
            model, replace(edits.find_parameter(model, name), duration=engine.DurationLaw(*law))
        )

    return case._replace(build=build)


FEATURES = {
    "fixed repair": lambda g: with_duration(
        generated(g, "machine-repair", N=3, k=2), "mu", "fixed"
    ),
    "lognormal repair": lambda g: with_duration(generated(g, "standby"), "mu", "lognormal", "0.6"),
    "system": lambda g: of_blocks(drawn(g), repair_rate="1/mean_down_time(Unit)"),
    "tested system": lambda g: of_blocks(
        generated(g, "standby"), test_interval="100", first_test="40"
    ),
    "drawn": drawn,
    "rewards": lambda g: rewarded(drawn(g)),
    "phases": lambda g: phased(rewarded(drawn(g)), **{"lambda": "3 lambda", "MTTR": "60"}),
    "ageing": lambda g: rewarded(ageing(g)),
    "machines": lambda g: generated(g, "machine-repair", N=g.randint(3, 5), k=2),
    "machines at night": lambda g: phased(generated(g, "machine-repair", k=2), M="0"),
    "standby in phases": lambda g: phased(generated(g, "standby", spares=2), c="0.9"),
    "marked queue": lambda g: generated(g, "queue", low=0.2, high=0.4, down=["…"]),
    "components": lambda g: generated(
        g, "components", "lambda_a", components=["b", "a"], up="a", n_a=2, mu_b=0
    ),
    "safety": lambda g: generated(g, "safety-function", "lambda_D", 1e-6, 1e-5, N=2, T="2000"),
    "discrete": lambda g: generated(g, "shutdown-policy", "p", 1e-3, 1e-2),
}

WITH_COSTS = {"rewards", "phases", "ageing"}
WITH_PHASES = {"phases", "machines at night", "standby in phases", "safety"}
SYSTEMS = {"system", "tested system"}
MATRICES = (".csv", ".xlsx", ".tra")
# Measures or formats, the features that have none, and the words of the reason. Each of these must
# be refused, and nothing else may be.
REFUSED = [
    (MEASURES[:2], {"ageing"}, "the rates change with the system's age"),
    (("transient.accumulated_rewards.cost",), set(FEATURES) - WITH_COSTS, 'no reward "cost"'),
    (("safety.pfh",), set(FEATURES) - WITH_PHASES - SYSTEMS, "has no PFH"),
    (MATRICES, {"fixed repair", "lognormal repair"}, "cannot hold durations"),
    (MATRICES, SYSTEMS, "cannot hold a structure of blocks"),
    (MATRICES, WITH_PHASES, "cannot hold phases"),
    (MATRICES, {"ageing"}, "cannot hold rates that use t"),
    (MATRICES, {"marked queue"}, "cannot hold an unbounded queue"),
]


def refusal(case, asked):
    """The words with which this measure or format is refused, or None if it must be given."""
    rows = (
        words for what, features, words in REFUSED if asked in what and case.feature in features
    )
    return next(rows, None)


@pytest.fixture(params=[(name, seed) for name in FEATURES for seed in SEEDS], ids=str)
def case(request):
    name, seed = request.param
    return FEATURES[name](random.Random(f"{name} {seed}"))._replace(feature=name)


def answer(model, measure):
    """In hours."""
    query = query_for(measure, AT)
    value = read_at(model, query, {}).value
    power = 0 if measure == "safety.pfh" else query.measure.dimension
    return value * convert(1, model.time_unit, "h") ** power


def assert_same_answers(case, model, expected, tolerance, measures=MEASURES):
    for measure in measures:
        if words := refusal(case, measure):
            for either in (model, expected):
                with pytest.raises(engine.SojournError, match=words):
                    answer(either, measure)
        else:
            assert answer(model, measure) == close(answer(expected, measure), tolerance), measure


def sweep(model, case):
    values = [f"{case.rate * factor}/h" for factor in (0.5, 2)]
    return engine.sweep(model, case.name, values, "transient.unreliability", at=AT).results[0]


def sensitivity(model, case):
    return engine.sensitivity(model, "transient.unreliability", at=AT)[case.name].elasticity


def target(model, case):
    ends = [f"{case.rate * factor}/h" for factor in (0.4, 2)]
    goal = f"{answer(case.build(1.3 * case.rate), 'mttf')} h"
    found = engine.find_target(model, case.name, *ends, "mttf", at_least=goal)
    return convert(found.value, "h", model.time_unit)


def uncertainty(model, case):
    spread = engine.uncertainty(model, "transient.unreliability", at=AT, samples=4)
    return spread.percentiles[50].value


ANALYSES = (sweep, sensitivity, uncertainty)


def made_uncertain(case):
    law = engine.Uncertainty("gamma", {"failures": "30", "time": f"{30 / case.rate}"})
    model = case.model
    return edits.put(model, replace(edits.find_parameter(model, case.name), uncertainty=law))


def test_another_time_unit_gives_the_same_physical_answers(case):
    model = changes.settled(made_uncertain(case))
    if model.discrete:
        with pytest.raises(engine.ModelError, match="step"):
            engine.with_time_unit(model, "y")
        return
    in_years = engine.with_time_unit(model, "y")
    in_minutes = markov.loads(markov.dumps(engine.with_time_unit(in_years, "min")), "", [])
    for other in (in_years, changes.settled(in_minutes)):
        assert other.template == model.template
        assert all("converted as a rate" in notice for notice in other.notices)
        assert_same_answers(case, other, model, 1e-7)
    for analysis in ANALYSES:
        assert analysis(in_years, case) == close(analysis(model, case), 1e-5)


def test_a_target_is_the_value_that_gives_it(case):
    model = case.model if case.model.discrete else engine.with_time_unit(case.model, "d")
    assert target(model, case) == close(1.3 * case.rate, 1e-6)


def test_every_way_of_changing_a_value_agrees_with_generating_afresh(case, sojourn, tmp_path):
    value, model = 1.5 * case.rate, case.model
    engine.save(model, path := tmp_path / "model.markov")
    as_text = edits.with_values(model, {case.name: value})
    renamed = edits.rename_parameter(model, edits.find_parameter(model, case.name), "z")
    ways = [engine.with_values(model, {case.name: value}), as_text]
    ways.append(engine.with_values(changes.settled(renamed), {"z": value}))
    afresh = case.build(value)
    for way in ways:
        assert_same_answers(case, way, afresh, 1e-8)
    for measure in MEASURES:
        swept = engine.sweep(model, case.name, [value], measure, at=AT)
        if words := refusal(case, measure):
            assert [words in str(reason) for reason in swept.failures] == [True]
        else:
            assert swept.results[0, 0] == close(answer(afresh, measure), 1e-8)
    printed = sojourn("solve", path, "--set", f"{case.name}={value}", "--json").json
    assert printed["mttf"] == close(answer(case.build(value), "mttf"), 1e-8)


def test_a_derivative_is_the_slope_of_models_generated_afresh(case):
    below, above = (answer(case.build(case.rate * f), "mttf") for f in (0.999, 1.001))
    slope = engine.sensitivity(case.model, "mttf")[case.name].derivative
    assert slope == close((above - below) / (0.002 * case.rate), 1e-4)


@pytest.mark.parametrize(
    ("template", "values"),
    [
        ("machine-repair", {"M": 2, "mu": 0.3}),
        ("standby", {"c": 0.8, "lambda_s": 1e-4}),
        ("standby", {"M": 2}),
        ("shutdown-policy", {"p": 0.05}),
    ],
)
def test_a_phase_that_always_lasts_agrees_with_generating_afresh(template, values):
    overrides = {name: str(value) for name, value in values.items()}
    model = replace(engine.from_template(template), phases=(engine.Phase("All", "7", overrides),))
    for measure in MEASURES[:4]:
        expected = answer(engine.from_template(template, values), measure)
        assert answer(model, measure) == close(expected, 1e-9)


@pytest.mark.parametrize("ending", [".markov", ".csv", ".xlsx", ".tra"])
def test_an_export_reads_back_the_same_or_is_refused(case, ending, tmp_path):
    model = case.model if case.model.discrete else engine.with_time_unit(case.model, "d")
    path = tmp_path / f"model{ending}"
    if words := refusal(case, ending):
        with pytest.raises(engine.ModelError, match=words):
            export(Source(model), path, None, (), False)
        return
    export(Source(model), path, None, (), False)
    again = engine.load(path)
    again = replace(again, time_unit=model.time_unit) if ending == ".tra" else again
    assert_same_answers(case, again, model, 1e-9, MEASURES[:5])


def random_expression(generator, depth):
    if depth == 0:
        atoms = ["a", "b", "h", "t", "3", "0.25", "2 d", "(5/y)", "1e3 FIT", "2%", "hazard(x)"]
        return generator.choice(atoms)
    forms = ["{} + {}", "({})*({})", "({})/({})", "max({}, {})", "({})^2", "sqrt({})", "({})^(1/3)"]
    forms += ["exp(-min({}, 2))", "({})^b", "ln(2 + {})", "({}) hours", "9e9 - ({}) - -({})"]
    parts = [random_expression(generator, generator.randrange(depth)) for _ in range(2)]
    return generator.choice(forms).format(*parts)


def test_any_expression_means_the_same_in_another_time_unit():
    generator, compared = random.Random(1), 0
    life = engine.Lifetime("x", "weibull", {"shape": "2", "scale": "h"})
    for _ in range(600):
        text = random_expression(generator, 3)
        values = {"a": generator.choice(["2", "3 min", "4/d"]), "b": "0.7", "h": "50"}
        model = replace(model_of(("A", "B", text), **values), lifetimes=(life,))
        try:
            before = rate_at(model, 70)
        except engine.ModelError:
            continue
        after = engine.with_time_unit(model, "wk")
        assert rate_at(after, 70 / 168) == close(168 * before, 1e-6), (text, after.transitions)
        compared += 1
    assert compared > 300
    assert Scope(after).numbers["h"] == close(50 / 168)


def rate_at(model, time):
    (rate,) = (rate for *_, rate in engine.to_graph(model).edges(data="rate"))
    return rate(time) if callable(rate) else rate
