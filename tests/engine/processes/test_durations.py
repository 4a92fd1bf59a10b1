"""Durations that are not exponential, against closed forms, chains of stages and the simulator."""

import math
import random
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import engine
from engine import Block, DurationLaw, Group
from engine.building import build, durations
from engine.model import edits, sheets
from engine.solvers.solve import solve
from tests.engine.systems.oracle import system
from tests.support import close, example, model_of, simplex

LAWS = {
    ("weibull", "0.5"): stats.weibull_min(0.5, scale=4),
    ("weibull", "12"): stats.weibull_min(12, scale=8 / math.gamma(13 / 12)),
    ("gamma", "0.3"): stats.gamma(0.3, scale=8 / 0.3),
    ("lognormal", "1.5"): stats.lognorm(1.5, scale=8 * math.exp(-1.125)),
    ("uniform", "0.5"): stats.uniform(4, 8),
    ("uniform", "1"): stats.uniform(0, 16),
}


def lasting(model, **laws):
    for name, law in laws.items():
        parameter = edits.find_parameter(model, name.rstrip("_"))
        model = edits.put(model, replace(parameter, duration=DurationLaw(*law)))
    return model


def pair(failure, *law):
    arrows = ("2", "1", "2 lambda"), ("1", "0", "lambda"), ("1", "2", "mu"), ("0", "1", "mu")
    return lasting(model_of(*arrows, down=["0"], lambda_=failure, mu="1/8"), mu=law)


@pytest.mark.parametrize("failure", [1e-12, 0.05, 300])
@pytest.mark.parametrize("law", LAWS)
def test_a_pair_with_one_crew(law, failure):
    # Gauss–Legendre panels over x, where the repair outlasts a share exp(-x) of all repairs.
    cuts = np.array([0, *np.geomspace(1e-14, 300, 120)])
    nodes, weights = np.polynomial.legendre.leggauss(16)
    halves = np.diff(cuts)[:, None] / 2
    x = (cuts[:-1, None] + halves * (nodes + 1)).ravel()
    weights = (halves * weights).ravel() * np.exp(-x)
    repairs = np.where(x < 1, LAWS[law].ppf(-np.expm1(-x)), LAWS[law].isf(np.exp(-x)))
    second = weights @ -np.expm1(-failure * repairs)  # the other fails during a repair
    with mp.workdps(60):
        waiting = weights @ [float(r + mp.expm1(-failure * mp.mpf(r)) / failure) for r in repairs]
    found = engine.solve(pair(failure, *law))
    assert found.steady_state.unavailability == close(
        waiting / (8 + (1 - second) / (2 * failure)), 1e-9
    )
    assert found.mttf.value == close(1 / (2 * failure * second) + 1 / failure, 1e-9)


def staged(size, stages, failure):
    """Machines with one crew, whose repair has exponential stages: a gamma law, as a
    plain chain.
    """
    arrows = [("0 0", "1 0", size * failure)]
    for down in range(1, size + 1):
        for stage in range(stages):
            after = f"{down} {stage + 1}" if stage + 1 < stages else f"{down - 1} 0"
            arrows += [(f"{down} {stage}", after, stages / 8)]
            arrows += [(f"{down} {stage}", f"{down + 1} {stage}", (size - down) * failure)] * (
                down < size
            )
    return model_of(*arrows, down=[f"{size} {stage}" for stage in range(stages)])


@pytest.mark.parametrize(("size", "failure"), [(3, 0.05), (5, 1e-7), (25, 0.002)])
def test_a_gamma_repair_is_a_chain_of_stages(size, failure):
    model = engine.from_template(
        "machine-repair", {"N": size, "k": 1, "lambda": failure, "mu": "1/8"}
    )
    truth = engine.solve(plain := staged(size, 3, failure))
    times = [90, 1000, truth.mttf.value]
    found, truth = (
        engine.solve(lasting(model, mu=("gamma", "3")), times),
        engine.solve(plain, times),
    )
    for field in ("unavailability", "failure_frequency"):
        assert getattr(found.steady_state, field) == close(getattr(truth.steady_state, field), 1e-9)
    assert found.mttf.value == close(truth.mttf.value, 1e-9)
    assert found.rated_life.value == close(truth.rated_life.value, 1e-6)
    for field in (
        "unavailability",
        "failure_frequency",
        "mean_unavailability",
        "expected_failures",
    ):
        assert getattr(found.transient, field) == close(getattr(truth.transient, field), 1e-6)
    assert found.reliability.unreliability == close(truth.reliability.unreliability, 1e-6)


def test_a_fixed_repair_over_time_also_at_its_kinks():
    def availability(t):
        spans = [(n, 0.05 * (t - 10 * n)) for n in range(int(t // 10) + 1)]
        return sum(math.exp(-x) * x**n / math.factorial(n) for n, x in spans)

    model, times = (
        lasting(simplex(lambda_=0.05, mu=0.1), mu=("fixed",)),
        [0, 3, 9.9, 10, 20, 33, 400],
    )
    assert engine.solve(model, times).transient.availability == close(
        list(map(availability, times)), 1e-7
    )
    curve = engine.solve(model, many := np.linspace(0, 60, 300)).transient
    errors = abs(curve.availability - list(map(availability, many)))
    assert np.median(errors) < 1e-8
    assert errors.max() < 2 * curve.method.error < 0.01


def test_a_planned_stop_is_a_jump():
    scale = 1000 / math.gamma(4 / 3)
    found = engine.solve(engine.load(example("age-replacement")), [499, 500, 501, 503])
    alive = math.exp(-((500 / scale) ** 3))
    assert found.reliability.reliability == close(
        [math.exp(-((499 / scale) ** 3)), alive, 0, 0], 1e-7
    )
    assert found.transient.probabilities[2:, 0] == close(
        alive * np.exp(-np.array([1, 3]) / 6), 1e-6
    )
    assert found.rated_life.value == close(500, 1e-8)


def test_the_best_age_of_replacement():
    life = stats.weibull_min(3, scale=1000 / math.gamma(4 / 3))
    ages = [300, 400, 500, 700]
    down = np.array([48 * life.cdf(age) + 6 * life.sf(age) for age in ages])
    up = np.array([integrate.quad(life.sf, 0, age, epsabs=0)[0] for age in ages])
    swept = engine.sweep(
        engine.load(example("age-replacement")), "T", ages, "steady_state.unavailability"
    )
    assert swept.results[0] == close(down / (up + down), 1e-9)


def random_model(generator):
    names, arrows = "ABCD", []
    for source, after in zip(names, "BCDA", strict=True):
        arrows.append((source, after, generator.choice(["a", "b", "2 a", "0.5 b", "0.7"])))
        arrows.append((source, generator.choice(names), generator.choice(["0.4", "0.9", "b"])))
    laws = [
        ("fixed",),
        ("weibull", "2"),
        ("gamma", "0.7"),
        ("lognormal", "0.5"),
        ("uniform", "0.6"),
    ]
    model = lasting(
        model_of(*arrows, down=["D"], a=0.83, b=1.31),
        a=generator.choice(laws),
        b=generator.choice(laws),
    )
    return edits.put(model, replace(model.transitions[1], rewards={"cost": "3"}))


def test_the_solver_agrees_with_the_simulator_on_random_models():
    generator, misses = random.Random(2), []
    while len(misses) < 60:
        if build.evaluate(model := random_model(generator)).errors:  # such as 1.5 b from a state
            continue
        process = build.process_for(model)
        if "simulated" not in process.special_parts:
            found = solve(process, parts=["steady_state", "mttf"])
            simulated = engine.simulate(model, {}, events=25_000, seed=len(misses)).simulated
            exact = (
                found.steady_state.unavailability,
                found.mttf.value,
                found.steady_state.rewards["cost"],
            )
            for key, value in zip(("unavailability", "mttf", "reward:cost"), exact, strict=True):
                if not isinstance(estimate := simulated[key], str):
                    misses.append(abs(estimate.mean - value) / (estimate.margin + 1e-9))
    assert max(misses) < 2
    assert np.mean(np.array(misses) < 1) > 0.85


def test_overlapping_clocks_are_named_and_simulated(sojourn, tmp_path):
    arrows = ("2", "1", "2 lambda"), ("1", "0", "lambda"), ("1", "2", "mu"), ("0", "1", "2 mu")
    engine.save(
        lasting(model_of(*arrows, down=["0"], lambda_=0.05, mu=0.1), mu=("fixed",)),
        path := tmp_path / "m.markov",
    )
    result = sojourn("solve", path, "--json").json
    assert result["steady_state"] is None
    assert '2 clocks of "mu" overlap in "0"' in " ".join(result["warnings"])
    estimate = result["approximations"]["unavailability"]
    assert abs(estimate["value"] - 1 / 9) < estimate["upper"] - estimate["lower"] < 0.01
    assert result["mttf"] == close(1 / (0.1 * -math.expm1(-0.5)) + 20, 1e-9)
    assert "±" in sojourn("solve", path).out


def test_a_worn_unit_is_renewed_in_a_chain_and_as_a_block():
    life = engine.Lifetime("x", "weibull", {"shape": "2", "mean": "900"})
    model = replace(
        model_of(("Up", "Down", "hazard(x)"), ("Down", "Up", 0.01), down=["Down"]),
        lifetimes=(life,),
    )
    assert "as good as new" in " ".join(engine.solve(model).warnings)
    renewed = engine.solve(durations.renewed(model, "x"), [700])
    assert renewed.steady_state.availability == close(0.9, 1e-9)
    blocks = Block("A", lifetime="x", repair_rate="0.01"), Block("B", sheet="S")
    sheet = durations.renewed(model, "x")
    whole = system(blocks, Group("Top", "all", ("A", "B"))).in_file(sheet.file_wide)
    both = engine.solve(sheets.added(whole, sheet, "S"), [700])
    assert both.transient.availability == close(renewed.transient.availability**2, 1e-6)
    assert both.mttf.value == close(900 / math.sqrt(2), 1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: replace(m, phases=(engine.Phase("Day", "8"),)), "combined with phases"),
        (lambda m: edits.put(m, replace(m.transitions[0], rate="mu^2")), "multiple of it"),
        (lambda m: edits.put(m, replace(m.transitions[0], rate="1e-3 t")), "rates that use t"),
        (lambda m: lasting(m, mu=("uniform", "2")), "from 1e-06 to 1"),
    ],
)
def test_what_a_duration_cannot_go_with_is_refused(change, message):
    with pytest.raises(engine.ModelError, match=message):
        engine.solve(change(pair(0.1, "fixed")))


@pytest.mark.parametrize("ending", [".prism", ".tra", ".csv"])
def test_an_export_that_cannot_hold_a_duration_says_so(ending, sojourn, tmp_path):
    assert (
        "cannot hold durations"
        in sojourn("export", example("fixed-repair"), "-o", tmp_path / f"m{ending}").err
    )


def test_the_comparison_has_the_exact_answer_where_there_is_one():
    comparison = engine.simulate(pair(0.05, "fixed"), {}, events=20_000)
    assert comparison.exact.mttf.value == close((0.15 + 0.125) / 0.005)
    assert comparison.with_durations.mttf.value == close(1 / (0.1 * -math.expm1(-0.4)) + 20, 1e-9)
    assert "exactly" in comparison.rows()[0][-1]


@pytest.mark.parametrize(
    ("law", "peer", "time"),
    [
        (("lognormal", "0.3"), stats.lognorm(0.3, scale=1000 * math.exp(-0.045)), 100),
        (("gamma", "12"), stats.gamma(12, scale=1000 / 12), 30),
        (("uniform", "0.1"), stats.uniform(900, 200), 800),
    ],
)
def test_a_rare_early_failure_is_not_swamped_by_the_later_ones(law, peer, time):
    model = lasting(model_of(("A", "D", "lambda"), down=["D"], lambda_="1e-3"), lambda_=law)
    found = engine.solve(model, [time]).reliability.unreliability[0]
    assert found == close(peer.cdf(time), 1e-6)


def test_a_multiple_that_is_no_whole_number_of_activities():
    def wearing(*rates):
        arrows = [("A", f"D{i}", rate) for i, rate in enumerate(rates)]
        return model_of(*arrows, down=[arrow[1] for arrow in arrows], mu="0.1")

    with pytest.raises(engine.ModelError, match=r'"A" have 1\.1 times'):
        engine.solve(lasting(wearing("1.1 mu"), mu=("fixed",)))
    thirds = lasting(wearing("0.333334 mu", "0.333333 mu", "0.333334 mu"), mu=("fixed",))
    assert engine.solve(thirds).mttf.value == close(10 / 1.000001, 1e-9)
    simulated = engine.simulate(wearing("1.1 mu"), {"mu": engine.Duration("fixed")}, events=1000)
    assert "slower ones" in simulated.notes[0]
