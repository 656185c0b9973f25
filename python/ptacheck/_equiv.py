"""Whether a reduced model keeps the probabilities of the original."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._display import preformatted
from ._model import File, Model, load
from ._options import Limits, job
from ._values import Constant, pairs_of, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, repr=False)
class Equivalence:
    """It is true unless the models differ."""

    verdict: Literal["proved", "equal", "different"]
    record: dict[str, Any]
    """All fields, as `equiv --json` prints them."""
    text: str

    def __bool__(self) -> bool:
        return self.verdict != "different"

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return preformatted(self.text)


def equiv(
    original: File | Model,
    reduced: File | Model,
    target: str,
    constants: Mapping[str, Constant] | None = None,
    *,
    reduced_target: str | None = None,
    map: Mapping[str, str] | None = None,
    map_original: Mapping[str, str] | None = None,
    confluence: bool = False,
    **limits: Unpack[Limits],
) -> Equivalence:
    """Compares the least and the greatest probability of reaching the target, as `ptacheck equiv` does."""
    one, other = (it if isinstance(it, Model) else load(it) for it in (original, reduced))
    for name in (one.constants.keys() & other.constants.keys()) - (constants or {}).keys():
        if text_of(one.constants[name]) != text_of(other.constants[name]):
            raise ValueError(f"the two models have different values of {name}")
    values = pairs_of({**one.constants, **other.constants, **(constants or {})})
    how = {
        "target": target,
        "reduced_target": reduced_target,
        "map": pairs_of(map),
        "map_original": pairs_of(map_original),
        "confluence": confluence,
    }
    with job(limits) as work:
        fields, text = _native.compare(one._input, other._input, how, values, work)
    record = json.loads(fields)
    return Equivalence(record["verdict"], record, text)
