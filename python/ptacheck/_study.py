"""Scenarios of 802.11."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._model import File
from ._options import Options, job, split
from ._results import Records, records_of
from ._values import Constant, axes_of, listed, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _toml_value(value: object) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_toml_value, value))}]"
    return text_of(value)


def _toml(scenario: Mapping[str, Any]) -> str:
    def entries(table: Mapping[str, Any]) -> list[str]:
        return [f"{_toml_value(key)} = {_toml_value(value)}" for key, value in table.items()]

    lines = entries({key: value for key, value in scenario.items() if key not in ("station", "stations")})
    for station in [*scenario.get("station", ()), *scenario.get("stations", ())]:
        if not isinstance(station, Mapping):
            raise TypeError("the stations are a list of dictionaries")
        lines += ["[[station]]", *entries(station)]
    return "\n".join(lines)


def study(
    scenario: File | Mapping[str, Any],
    select: str | Iterable[str] | None = None,
    *,
    set: Mapping[str, Constant | Iterable[Constant]] | None = None,
    probability: Constant | None = None,
    **options: Unpack[Options],
) -> Records:
    """The results of a scenario, as `ptacheck wlan study` gives them.

    The scenario is a file, or a dictionary with the keys of one and a list of dictionaries under "station". `set`
    replaces numbers and truth values in it, or sweeps them.
    """
    source = _toml(scenario) if isinstance(scenario, Mapping) else Path(scenario)
    level, (method, limits) = None if probability is None else text_of(probability), split(options)
    with job(limits) as work:
        return records_of(_native.study(source, listed(select), level, axes_of(set), method, work))
