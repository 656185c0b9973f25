"""A state space as arrays."""

from __future__ import annotations

from array import array
from typing import Any


class Explicit:
    """Compressed sparse rows, which `numpy.asarray` takes without a copy.

    The choices of state `s` are `range(first_choice[s], first_choice[s + 1])`, and `first_transition` gives the
    transitions of a choice in the same way.
    """

    initial: array[int]
    first_choice: array[int]
    first_transition: array[int]
    targets: array[int]
    probabilities: array[float]
    durations: array[int]
    """For each choice: 1, or in a PTA 0 unless it is a delay."""
    rewards: array[float]
    """For each choice, the reward of its state included."""
    variables: dict[str, array[int]]
    """The value of each variable in each state."""
    labels: dict[str, array[int]]
    """The states that have each label."""

    def __init__(self, fields: dict[str, Any]) -> None:
        for name in ("initial", "first_choice", "first_transition", "targets", "durations"):
            setattr(self, name, array("q", fields.pop(name)))
        for name in ("probabilities", "rewards"):
            setattr(self, name, array("d", fields.pop(name)))
        for name in ("variables", "labels"):
            setattr(self, name, {key: array("q", data) for key, data in fields.pop(name)})

    @property
    def states(self) -> int:
        return len(self.first_choice) - 1

    def __repr__(self) -> str:
        return f"<{self.states:,} states, {len(self.rewards):,} choices, {len(self.targets):,} transitions>"
