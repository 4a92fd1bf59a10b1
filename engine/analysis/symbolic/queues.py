"""The working for an M/M/c queue with unbounded room, which has a state for every n."""

from collections.abc import Iterator

from engine.analysis.symbolic.equations import Equations, Writer, as_expression, as_number, as_time
from engine.analysis.symbolic.lines import Line, Section
from engine.core.errors import NoAnswerError
from engine.expressions.printing import POWER
from engine.processes.state_process import StateProcess
from engine.solvers import queues
from engine.templates import recipes


class QueueWorking:
    def __init__(self, equations: Equations) -> None:
        self.equations, model = equations, equations.model
        assert model.template is not None
        self.servers = model.template.built["c"]
        self.names = {
            name: as_expression(recipes.in_own_names(model.template, setting), POWER)
            for name, setting in (("lam", "lambda"), ("mu", "mu"), ("c", "c"))
        }

    def _line(self, text: str, latex: str, **values: Writer) -> Line:
        return self.equations.filled(text, latex, **self.names, **values)

    def balance(self) -> Section:
        letter = self.equations.letter
        lines = [
            Line(f"{letter}ₙ is the chance of n jobs. The diagram's last state is all the rest."),
            self._line("$mu·${P}₁ = $lam·${P}₀", r"$mu\,${P}_1 = $lam\,${P}_0"),
        ]
        if self.servers > 1:
            lines.append(
                self._line(
                    "$lam·${P}ₙ₋₁ + (n + 1)·$mu·${P}ₙ₊₁ = ($lam + n·$mu)·${P}ₙ, for 0 < n < $c",
                    r"$lam\,${P}_{n-1} + (n + 1)\,$mu\,${P}_{n+1} = ($lam + n\,$mu)\,${P}_n"
                    r" \quad (0 < n < $c)",
                )
            )
        capacity = self.names["mu"] if self.servers == 1 else self._capacity
        least = self.names["c"] if self.servers > 1 else as_number(1)
        lines.append(
            self._line(
                "$lam·${P}ₙ₋₁ + $out·${P}ₙ₊₁ = ($lam + $out)·${P}ₙ, for n ≥ $least",
                r"$lam\,${P}_{n-1} + $out\,${P}_{n+1} = ($lam + $out)\,${P}_n \quad (n \ge $least)",
                out=capacity,
                least=least,
            )
        )
        lines.append(self._line("${P}₀ + ${P}₁ + … = 1", r"${P}_0 + ${P}_1 + \cdots = 1"))
        return Section("Balance equations: rate in = rate out", lines)

    @property
    def _capacity(self) -> Writer:
        return as_expression(recipes.in_own_names(self.equations.model.template, "c mu"))

    def solutions(self, process: StateProcess) -> list[Section]:
        try:
            results = list(self._results(process))
        except NoAnswerError as error:
            return [Section("Steady state", [Line(f"There is none: {error}")])]
        steps = self._one_server() if self.servers == 1 else self._several_servers()
        return [
            Section("Solving the balance equations, step by step", list(steps), folded=True),
            Section("Steady state", results),
        ]

    def _one_server(self) -> Iterator[Line]:
        yield Line("Add the equations up to n − 1. The flow up to n then equals the flow back:")
        yield self._line("$lam·${P}ₙ₋₁ = $mu·${P}ₙ", r"$lam\,${P}_{n-1} = $mu\,${P}_n")
        yield Line("So each probability is ρ times the one before:")
        yield self._line("ρ = $lam/$mu", r"\rho = \frac{$lam}{$mu}")
        yield self._line("${P}ₙ = ρⁿ·${P}₀", r"${P}_n = \rho^n\,${P}_0")
        yield Line("They add up to 1. The geometric series converges, because ρ < 1:")
        yield self._line(
            "(1 + ρ + ρ² + …)·${P}₀ = ${P}₀/(1 − ρ) = 1",
            r"(1 + \rho + \rho^2 + \cdots)\,${P}_0 = \frac{${P}_0}{1 - \rho} = 1",
        )
        yield self._line("${P}₀ = 1 − ρ", r"${P}_0 = 1 - \rho")
        yield Line("For the mean, Σ n·ρⁿ is ρ times the derivative of that series:")
        yield self._line(
            "L = Σ n·${P}ₙ = (1 − ρ)·ρ/(1 − ρ)² = ρ/(1 − ρ)",
            r"L = \sum_n n\,${P}_n = (1 - \rho)\,\frac{\rho}{(1 - \rho)^2}"
            r" = \frac{\rho}{1 - \rho}",
        )

    def _several_servers(self) -> Iterator[Line]:
        yield Line("Add the equations up to n − 1. The flow up to n then equals the flow back:")
        yield self._line(
            "$lam·${P}ₙ₋₁ = min(n, $c)·$mu·${P}ₙ", r"$lam\,${P}_{n-1} = \min(n, $c)\,$mu\,${P}_n"
        )
        yield Line("While a server is free, each step multiplies by a/n, where a is the load:")
        yield self._line("a = $lam/$mu", r"a = \frac{$lam}{$mu}")
        yield self._line(
            "${P}ₙ = aⁿ/n!·${P}₀, for n ≤ $c", r"${P}_n = \frac{a^n}{n!}\,${P}_0 \quad (n \le $c)"
        )
        yield Line("From there on, each step multiplies by ρ, the load on one server:")
        yield self._line("ρ = a/$c", r"\rho = \frac{a}{$c}")
        yield self._line(
            "${P}ₙ = ρ^(n − $c)·${P}_$c, for n ≥ $c",
            r"${P}_n = \rho^{n - $c}\,${P}_{$c} \quad (n \ge $c)",
        )
        yield Line("They add up to 1. The geometric series converges, because ρ < 1:")
        yield self._line(
            "(Σ aⁿ/n! + a^$c/($c!·(1 − ρ)))·${P}₀ = 1, over n < $c",
            r"\left(\sum_{n < $c} \frac{a^n}{n!} + \frac{a^{$c}}{$c!\,(1 - \rho)}\right)"
            r" ${P}_0 = 1",
        )
        yield Line("A job waits if every server is busy. This is Erlang's C formula:")
        yield self._line(
            "C = (1 + ρ + ρ² + …)·${P}_$c = ${P}_$c/(1 − ρ)",
            r"C = (1 + \rho + \rho^2 + \cdots)\,${P}_{$c} = \frac{${P}_{$c}}{1 - \rho}",
        )
        yield Line("For the mean number waiting, Σ k·ρᵏ is ρ times the derivative of that series:")
        yield self._line(
            "L_q = Σ k·ρᵏ·${P}_$c = ρ/(1 − ρ)²·${P}_$c = C·ρ/(1 − ρ)",
            r"L_q = \sum_k k\,\rho^k\,${P}_{$c} = \frac{\rho}{(1 - \rho)^2}\,${P}_{$c}"
            r" = \frac{C\,\rho}{1 - \rho}",
        )

    def _results(self, process: StateProcess) -> Iterator[Line]:
        found, shares = queues.solve(process), process.steady_state().probabilities
        load, jobs = as_number(found.utilisation), as_number(found.mean_jobs)
        waiting = as_number(found.mean_waiting)
        if self.servers == 1:
            yield self._line("ρ = $lam/$mu = $v", r"\rho = \frac{$lam}{$mu} = $v", v=load)
            yield self._line("${P}ₙ = (1 − ρ)·ρⁿ", r"${P}_n = (1 - \rho)\,\rho^n")
        else:
            yield self._line("ρ = $lam/($c·$mu) = $v", r"\rho = \frac{$lam}{$c\,$mu} = $v", v=load)
        for state, share in enumerate(shares[:-1]):
            yield self.equations.line(_probability(state, share), state)
        tail = self._line(
            "P($n or more) = $v",
            r"P($n \text{ or more}) = $v",
            n=as_number(len(shares) - 1),
            v=as_number(shares[-1]),
        )
        yield tail._replace(state=self.equations.model.states[-1].name)
        if found.mean_response is None or found.mean_wait is None:
            return  # no job ever comes
        yield Line("The mean numbers of jobs, L in all and L_q waiting:")
        if self.servers == 1:
            yield self._line("L = ρ/(1 − ρ) = $v", r"L = \frac{\rho}{1 - \rho} = $v", v=jobs)
            yield self._line("L_q = L − ρ = $v", r"L_q = L - \rho = $v", v=waiting)
        else:
            yield self._line(
                "C = ${P}_$c/(1 − ρ) = $v",
                r"C = \frac{${P}_{$c}}{1 - \rho} = $v",
                v=as_number(found.wait_probability or 0),
            )
            yield self._line(
                "L_q = C·ρ/(1 − ρ) = $v", r"L_q = \frac{C\,\rho}{1 - \rho} = $v", v=waiting
            )
            yield self._line("L = L_q + $c·ρ = $v", r"L = L_q + $c\,\rho = $v", v=jobs)
        yield Line("Little's law gives the mean times:")
        response, wait = as_time(found.mean_response), as_time(found.mean_wait)
        yield self._line("W = L/$lam = $v", r"W = \frac{L}{$lam} = $v", v=response)
        yield self._line("W_q = L_q/$lam = $v", r"W_q = \frac{L_q}{$lam} = $v", v=wait)


def _probability(state: int, share: float) -> Writer:
    return lambda notation: f"{notation.share(state)} = {as_number(share)(notation)}"
