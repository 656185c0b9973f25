"""Models, and their results."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._display import Drawing
from ._errors import Error
from ._explicit import Explicit
from ._options import Limits, Options, job, split
from ._results import Records, Result, records_of
from ._simulator import Simulator
from ._values import Constant, axes_of, listed, pairs_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

File = str | os.PathLike[str]


class Model:
    """A model with the values of its constants. `load` and `loads` make one."""

    name: str
    constants: dict[str, Constant]

    def __init__(self, name: str, input: _native.Input, constants: Mapping[str, Constant] | None) -> None:
        if isinstance(constants, str | os.PathLike):
            raise TypeError("the constants are a dictionary; give a file of properties as `properties=`")
        self.name, self.constants, self._input = name, dict(constants or {}), input
        self._latest: tuple[list[tuple[str, str]], _native.Model] | None = None
        # Faults show at once, unless a sweep is to give some of the constants.
        if not self.open_constants or self.constants.keys() - input.open_constants():
            self._loaded()

    def _loaded(self, more: Mapping[str, Constant] | None = None) -> _native.Model:
        values = pairs_of({**self.constants, **(more or {})})
        latest = self._latest
        if latest is None or latest[0] != values:
            latest = self._latest = values, self._input.load(values)
        return latest[1]

    @property
    def open_constants(self) -> list[str]:
        """Those that have no value yet."""
        return [name for name in self._input.open_constants() if name not in self.constants]

    @property
    def kind(self) -> str:
        """One of dtmc, ctmc, mdp and pta."""
        return self._loaded().kind()

    @property
    def properties(self) -> list[tuple[str | None, str]]:
        """The name and the text of each property in the files."""
        return self._loaded().properties()

    def check(
        self,
        property: str | int | None = None,
        *,
        select: str | int | None = None,
        constants: Mapping[str, Constant] | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """The value of a property: its text, or the name or the number from 1 of one in the files."""
        if (property is None) == (select is None):
            raise TypeError("give one property; `sweep` checks all those of the files")
        if isinstance(property, int) or (property and self._is_name(property, constants or {})):
            property, select = None, property
        return self.sweep(property, dict(pairs_of(constants)), select=select, **options).results[0]

    def _is_name(self, text: str, constants: Mapping[str, Constant]) -> bool:
        if "[" in text:
            return False
        declared = {name: constants[name] for name in self._input.open_constants() if name in constants}
        return any(text == name for name, _ in self._loaded(declared).properties())

    def sweep(
        self,
        property: str | Iterable[str] | None = None,
        constants: Mapping[str, Constant | Iterable[Constant]] | None = None,
        *,
        select: str | int | Iterable[str | int] | None = None,
        **options: Unpack[Options],
    ) -> Records:
        """Each property at each combination of the values. Without any, it checks those of the files."""
        axes, (method, limits) = axes_of({**self.constants, **(constants or {})}), split(options)
        with job(limits) as work:
            return records_of(
                _native.sweep(self._input, listed(property), listed(select), axes, method, work)
            )

    def simulator(self, seed: int | None = None) -> Simulator:
        """A run that stands in an initial state."""
        return Simulator(_native.Simulator(self._loaded(), secrets.randbits(64) if seed is None else seed))

    def explicit(self, reward: str | int | None = None, **limits: Unpack[Limits]) -> Explicit:
        """All reachable states, with one reward structure: by name or number from 1, or the first."""
        with job(limits) as work:
            return Explicit(self._loaded().explicit(None if reward is None else str(reward), work))

    def draw(self) -> Drawing:
        """The automata."""
        return Drawing(self._loaded().draw())

    def __repr__(self) -> str:
        return f"<model {self.name}{''.join(f', {name}={it}' for name, it in self.constants.items())}>"

    def _repr_svg_(self) -> str | None:
        try:
            return self.draw().svg
        except Error:
            return None


def load(
    path: File, constants: Mapping[str, Constant] | None = None, *, properties: File | None = None
) -> Model:
    """Reads a model in PRISM's language or in JANI, and perhaps a file of properties."""
    input = _native.Input.read(Path(path), None if properties is None else Path(properties))
    return Model(os.fspath(path), input, constants)


def loads(
    text: str,
    constants: Mapping[str, Constant] | None = None,
    *,
    properties: str | None = None,
    name: str = "model",
) -> Model:
    """`load` for texts."""
    return Model(name, _native.Input.parse(name, text, properties), constants)


def sweep(
    model: File | Model,
    property: str | Iterable[str] | None = None,
    constants: Mapping[str, Constant | Iterable[Constant]] | None = None,
    *,
    properties: File | None = None,
    select: str | int | Iterable[str | int] | None = None,
    **options: Unpack[Options],
) -> Records:
    """`Model.sweep` for a file."""
    if not isinstance(model, Model):
        model = load(model, properties=properties)
    elif properties is not None:
        raise TypeError("a model gets its file of properties from `load`")
    return model.sweep(property, constants, select=select, **options)
