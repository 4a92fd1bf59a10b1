"""What a report can hold, and the two usual choices."""

SECTIONS = {
    "diagram": "Diagram",
    "parameters": "Parameters",
    "results": "All results, with definitions",
    "curves": "Curves",
    "sweeps": "Sweeps",
    "target": "Targets",
    "sensitivity": "Sensitivity",
    "contributors": "Contributors to downtime and failures",
    "uncertainty": "Uncertainty",
    "replacement": "Replacement",
    "methods": "Methods and accuracy",
    "proofs": "Proved bounds",
    "tables": "Appendix: full tables",
    "derivation": "Appendix: derivation",
}
PRESETS = {
    "Student": (
        "diagram",
        "parameters",
        "results",
        "curves",
        "sweeps",
        "target",
        "tables",
        "derivation",
    ),
    "Engineer": tuple(key for key in SECTIONS if key != "derivation"),
}
