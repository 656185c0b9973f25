"""Checks one property with Storm and prints the result as JSON.

Arguments: ENGINE MODEL CONSTANTS PROPERTY. The model is a PRISM or JANI file; for JANI, PROPERTY is a name.
"""

import json
import re
import sys
from typing import Any

import stormpy  # type: ignore


def read(path: str, constants: str, wanted: str) -> tuple[Any, Any]:
    """The model and a list of its one property."""
    if path.endswith(".jani"):
        description, properties = stormpy.parse_jani_model(path)
        properties = [it for it in properties if it.get_name() == wanted]
    else:
        description = stormpy.parse_prism_program(path, prism_compatibility=True)
        # Storm knows only the model's constants, so those of the property are written into it.
        given = dict(it.split("=") for it in constants.split(",") if it)
        declared = {it.name for it in description.constants}
        for name in given.keys() - declared:
            wanted = re.sub(rf"\b{name}\b", given.pop(name), wanted)
        constants = ",".join(f"{name}={value}" for name, value in given.items())
        properties = stormpy.parse_properties(wanted, description)
    description, properties = stormpy.instantiate_constants(
        description, constants, properties
    )
    return description, properties


def build(engine: str, description: Any, properties: Any, settings: Any) -> Any:
    """Knowing the property, a builder stops at its goal and leaves out unused labels and rewards."""
    transform = stormpy.transformations
    if engine == "exact":
        return stormpy.build_model[stormpy.Rational](description, properties)
    if engine == "sparse":
        return stormpy.build_model(description, properties)
    if engine == "sparse-bisim":
        whole = stormpy.build_model(description, properties)
        return transform.perform_bisimulation(whole, properties)
    diagram = stormpy.build_symbolic_model(
        description, properties, environment=settings
    )
    if engine == "dd-to-sparse":
        return transform.transform_to_sparse_model(diagram, properties)
    if engine == "dd-bisim":
        sparse = transform.QuotientFormat.SPARSE
        return transform.perform_bisimulation(
            diagram, properties, quotient_format=sparse
        )
    return diagram


def greatest(model: Any, result: Any) -> float:
    """Of the values in the initial states."""
    if model.is_sparse_model:
        values = (result[state] for state in model.initial_states)
        return max(float(getattr(it, "value", it)) for it in values)
    result.filter(stormpy.create_filter_initial_states(model))
    if result.is_quantitative():
        return float(result.get_max())
    return float("true" in str(result) and "false" not in str(result))


def main(engine: str, path: str, constants: str, wanted: str) -> None:
    """Prints the value and the number of states that were solved."""
    is_exact = engine == "exact"
    kinds = stormpy.environments
    settings = kinds.exact() if is_exact else kinds.sound()
    settings.dd().sylvan().number_of_threads = 1
    settings.dd().sylvan().maximal_memory = 512
    description, properties = read(path, constants, wanted)
    model = build(engine, description, properties, settings)
    result = stormpy.model_checking(
        model,
        properties[0],
        only_initial_states=True,
        engine=stormpy.Engine.HYBRID if engine == "hybrid" else stormpy.Engine.SPARSE,
        environment=settings,
    )
    value = greatest(model, result)
    print(json.dumps({"value": str(value), "states": model.nr_states}))


main(*sys.argv[1:])
