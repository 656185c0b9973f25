"""Stepping through a model."""

import json
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from . import _native
from ._display import Trace, preformatted
from ._values import fraction_of

State = dict[str, bool | int | str]


@dataclass(frozen=True)
class Step:
    """Something that can happen next."""

    action: str | None
    edges: list[dict[str, Any]]
    """The commands that fire together, each with its `automaton` and `line`."""
    wait: int | None
    """The time that it takes, if it is a delay."""
    outcomes: list[tuple[Fraction, State]]
    """Each with its probability or rate, and the variables that change."""


class Simulator:
    """A run that can be steered and taken back. `Model.simulator` makes one."""

    def __init__(self, native: _native.Simulator) -> None:
        self._native = native

    @property
    def state(self) -> State:
        return dict(json.loads(self._native.state()))

    @property
    def trace(self) -> Trace:
        """The run so far."""
        fields, text = self._native.history()
        return Trace(json.loads(fields), text)

    def enabled(self) -> list[Step]:
        return [
            Step(it["action"], it["edges"], it["wait"], [(fraction_of(p), to) for p, to in it["outcomes"]])
            for it in json.loads(self._native.enabled())
        ]

    def step(self, index: int | None = None, outcome: int | None = None) -> bool:
        """Takes one of `enabled()`, with one of its outcomes; what is not given is random.

        Returns false where nothing can change any more.
        """
        if index is not None:
            self._native.take(index, outcome)
            return True
        if outcome is not None:
            raise ValueError("an outcome needs the index of its step")
        return self._native.step()

    def wait(self, time: int) -> int:
        """Lets up to so much time pass in a PTA, and returns how much did."""
        return self._native.wait(time)

    def back(self) -> bool:
        """Takes back the last step, and returns whether there was one."""
        return self._native.back()

    def holds(self, condition: str) -> bool:
        return self._native.holds(condition)

    def why(self, what: str | int) -> list[str]:
        """Why the commands of a line, an action or a module are disabled, or why "time" cannot pass."""
        return self._native.why(str(what))

    def __repr__(self) -> str:
        return f"<simulator in {self.state}>"

    def _repr_html_(self) -> str:
        return preformatted(str(self.trace))
