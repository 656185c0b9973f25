"""Prints Storm's value of the one property of each exported file, or why there is none.

A truth value is 1 if it holds in all initial states, and otherwise 0.
"""

import sys
from typing import Any

import stormpy  # type: ignore


def load(path: str) -> tuple[Any, Any]:
    """The state space and the property."""
    if path.endswith(".jani"):
        description, properties = stormpy.parse_jani_model(path)
        return stormpy.build_model(description, properties), properties[0]
    with open(path + ".props", encoding="utf-8") as file:
        text = file.read()
    if path.endswith(".prism"):
        description = stormpy.parse_prism_program(path, prism_compatibility=True)
        properties = stormpy.parse_properties(text, description)
        return stormpy.build_model(description, properties), properties[0]
    if path.endswith(".umb"):
        return stormpy.build_model_from_umb(path), stormpy.parse_property(text)
    return stormpy.build_model_from_drn(path), stormpy.parse_property(text)


def value(path: str) -> float:
    """The least value in an initial state."""
    model, wanted = load(path)
    result = stormpy.model_checking(model, wanted, only_initial_states=True)
    return min(float(result[state]) for state in model.initial_states)


for argument in sys.argv[1:]:
    try:
        outcome = str(value(argument))
    except Exception as error:  # noqa: BLE001
        outcome = " ".join(str(error).split())
    # Storm logs on standard output too.
    print(f"\nRESULT {outcome}", flush=True)
