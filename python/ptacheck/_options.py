"""The keywords of long calls."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypedDict

from ._progress import StatusLine, is_watched


class Limits(TypedDict, total=False):
    threads: int | None
    timeout: float | None
    max_memory: int | str | None
    progress: bool | Callable[[str], object] | None


class Options(Limits, total=False):
    """The flags of `ptacheck check`."""

    reduce: str | Sequence[str]
    engine: Literal["auto", "digital", "zones"]
    precision: float | None
    exact: bool
    explain: bool
    verify_reductions: bool
    trace: bool
    strategy: bool
    timeline: bool
    scale: int | None
    output: str | os.PathLike[str] | None
    simulate: bool
    confidence: float | None
    runs: int | None
    seed: int | None
    max_steps: int | None
    max_reward: float | None


_SWITCHES = ("exact", "explain", "verify_reductions", "trace", "strategy", "timeline", "simulate")
_SAMPLING = ("confidence", "runs", "seed", "max_steps", "max_reward")
_MAX_THREADS = 1024


def _refuse_others(given: Mapping[str, object], known: Mapping[str, object]) -> None:
    for name in given.keys() - known.keys():
        raise TypeError(f"there is no option {name!r}; the options are {', '.join(known)}")


def split(options: Mapping[str, Any]) -> tuple[dict[str, object], dict[str, object]]:
    """How to compute, with nothing left out, and the limits."""
    _refuse_others(options, Options.__annotations__)
    limits = {name: options[name] for name in Limits.__annotations__ if name in options}
    method = {name: options.get(name) for name in Options.__annotations__}
    method.update({name: bool(options.get(name)) for name in _SWITCHES})
    reduce = options.get("reduce", "auto")
    method["reduce"] = reduce if isinstance(reduce, str) else ",".join(reduce) or "none"
    method["engine"] = options.get("engine", "auto")
    for name in _SAMPLING:
        if method[name] is not None and not method["simulate"]:
            raise ValueError(f"{name} needs simulate=True")
    if (precision := method["precision"]) is not None and not 1e-15 <= precision < 1:
        raise ValueError("precision must be from 1e-15 to below 1; for no error at all, use exact=True")
    return dict(method), limits


@contextmanager
def job(limits: Mapping[str, Any]) -> Iterator[dict[str, object]]:
    """The limits for the native part. Progress shows in a terminal or a notebook, unless told otherwise."""
    _refuse_others(limits, Limits.__annotations__)
    threads, progress, line = limits.get("threads"), limits.get("progress"), StatusLine()
    if threads is not None and not 1 <= threads <= _MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {_MAX_THREADS}")
    if progress is None:
        progress = is_watched()
    try:
        yield {
            "threads": threads,
            "timeout": limits.get("timeout"),
            "max_memory": None if (size := limits.get("max_memory")) is None else str(size),
            "progress": progress if callable(progress) else line if progress else None,
        }
    finally:
        line.clear()
