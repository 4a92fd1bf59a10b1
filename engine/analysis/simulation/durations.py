"""Does the exponential assumption matter? A model with other durations, beside itself without."""

from collections.abc import Mapping

from engine.analysis.simulation.comparison import Comparison
from engine.building import build, changes
from engine.core import limits
from engine.core.errors import ModelError, NoAnswerError, quoted
from engine.expressions.names import key_of
from engine.model.activities import Duration, choose, on_several_clocks, unclear_count
from engine.model.document import Model
from engine.processes import graphs
from engine.processes.clocks.runs import too_few
from engine.templates import recipes


def simulate(
    model: Model, durations: Mapping[str, Duration], *, events: int = 400_000, seed: int = 1
) -> Comparison:
    """Simulates the model with some durations not exponential.

    Args:
        model: It is drawn and continuous, and its rates do not change with time.
        durations: By the name of a rate parameter, the shape of that activity's duration. They
            are laid over those that the model has.
        events: The length of each of two runs.
        seed: The same seed gives the same result.

    Returns:
        95% confidence intervals, beside the values with every duration exponential, and the
        exact values with these durations where there are any.

    Raises:
        ModelError: The model is of another kind, or a name is not that of an activity.
    """
    from engine.solvers.solve import solve

    evaluation = build.evaluate(model)
    if evaluation.model.undrawn:
        raise ModelError("Durations can be given only in a model that is small enough to draw.")
    markov, model = graphs.process_of(build.graph_with(evaluation, {})), evaluation.model
    chain = markov.chain
    if model.discrete or model.phases or evaluation.varying:
        raise ModelError(
            "Durations can be given only in a drawn, continuous model whose rates do not change "
            "with time."
        )
    if not 1000 <= events <= 10**10:
        raise ModelError("Simulate at least 1,000 events.")
    exact = solve(markov, parts=["steady_state", "mttf"])
    if recipes.is_unbounded(model):
        if exact.steady_state is None:
            raise NoAnswerError(exact.reasons["steady_state"])
        if not chain.up.all():
            raise ModelError(
                "An unbounded queue with down states cannot be simulated. Give it a finite room."
            )
        room = recipes.in_own_names(model.template, "K")
        evaluation = build.evaluate(changes.with_values(model, {room: limits.DRAWN_STATES - 1}))
    timed = {
        name: entry
        for name, entry in evaluation.timed.items()
        if key_of(name) not in map(key_of, durations)
    }
    timed |= choose(evaluation.model, durations)
    notes = [
        f"{quoted(name)}: {unclear}. They are run as the next whole number of slower ones."
        for name, (activity, _) in timed.items()
        if (unclear := unclear_count(evaluation.model, activity))
    ]
    for name, (activity, _) in timed.items():
        notes += filter(None, [on_several_clocks(evaluation.model, name, activity)])
    process = graphs.clocked(build.graph_with(evaluation, timed))
    results = process.simulate(events, seed, lives=not recipes.is_unbounded(model))
    unbounded = recipes.is_unbounded(model)
    if unbounded and not str(results.pop("unavailability")).startswith(too_few(0)):
        results = dict.fromkeys(results, f"the queue grew beyond {limits.DRAWN_STATES - 1:,} jobs")
    if unbounded or not timed:
        return Comparison(exact, results, notes=notes)
    return Comparison(exact, results, solve(process, parts=["steady_state", "mttf"]), notes)
