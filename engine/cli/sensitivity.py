"""`sojourn sensitivity`"""

import argparse
from dataclasses import asdict

from engine import readable
from engine.cli import arguments
from engine.output import aligned
from engine.studies.causes import drivers, warnings_for
from engine.studies.probe import probe_for
from engine.studies.sensitivity import sensitivity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    arguments.add_measure(parser)
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> int:
    model = arguments.model_of(options)
    if options.json:
        slopes = sensitivity(model, options.measure, at=options.at)
        arguments.print_json({name: asdict(slope) for name, slope in slopes.items()})
        probe = probe_for(options.measure, options.at)
        arguments.warn_further(model, warnings_for(model, probe, slopes))
        return 0
    found = drivers(model, options.measure, options.at)
    arguments.warn_further(model, found.warnings)
    rows = [
        [
            name,
            *(
                "none" if x is None else readable.number(x)
                for x in (slope.elasticity, slope.derivative)
            ),
        ]
        for name, slope in found.ranked()
    ]
    lines = [
        f"What drives {found.probe.label}",
        *aligned([["", "elasticity", "derivative"], *rows]),
    ]
    if found.downtime:
        lines += [
            "",
            "Share of downtime",
            *aligned([[k, readable.percent(v)] for k, v in found.downtime.items()]),
        ]
    if found.paths:
        lines += [
            "",
            "Paths to the first failure",
            *aligned([[readable.percent(p.share), " → ".join(p.states)] for p in found.paths]),
        ]
    print("\n".join(lines))
    return 0
