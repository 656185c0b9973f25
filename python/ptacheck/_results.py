"""Results."""

import json
from collections.abc import Iterable
from fractions import Fraction
from html import escape
from typing import Any, Literal

from . import _native
from ._display import Drawing, Trace, preformatted
from ._errors import Error, ModelError
from ._values import fraction_of
from ._wording import with_keywords

Value = bool | float | Fraction | tuple[float, float] | None
_FIELDS = ("name", "property", "status", "value", "lower", "upper", "exact", "engine", "states", "seconds")
_OCCASIONAL_FIELDS = ("confidence", "runs", "scheduler", "bound", "message")
_MAX_SHOWN_ROWS = 60


def _number(value: float | str | None) -> float | None:
    return None if value is None else float(value)


class Result:
    """The value of one property."""

    status: Literal["ok", "limit", "unsupported", "error"]
    """At a limit there is no value, but the bounds hold."""
    value: Value
    """A `Fraction` with `exact=True`, and a pair for a `range` filter."""
    lower: float | None
    upper: float | None
    """Guaranteed bounds on a number; if `confidence` is set, only the ends of a confidence interval."""
    exact: Fraction | None
    confidence: float | None
    """Set if and only if the value is an estimate from random runs."""
    bound: Literal["lower", "upper"] | None
    """Set if the value belongs to a scaled model, and lies below or above the true one."""
    name: str | None
    property: str | None
    constants: dict[str, Any]
    states: int
    seconds: float
    message: str | None
    """Why there is no value."""
    warnings: list[str]
    trace: Trace | None
    strategy: dict[str, Any] | None
    timeline: Drawing | None
    record: dict[str, Any]
    """All fields, as `--json` prints them."""

    def __init__(self, reply: _native.Reply) -> None:
        self.record = record = json.loads(reply.record())
        self._title, self._value, self._accuracy, self._remarks, trace = reply.shown()
        self.status = record["status"]
        self.message = with_keywords(record["message"]) if "message" in record else None
        self.name, self.property, self.constants = record["name"], record["property"], record["constants"]
        self.states, self.seconds, self.bound = record["states"], record["seconds"], record.get("bound")
        self.lower, self.upper = _number(record["lower"]), _number(record["upper"])
        self.confidence = record.get("confidence")
        self.warnings = [with_keywords(warning) for warning in record.get("warnings", [])]
        value, exact = record["value"], record["exact"]
        self.exact = fraction_of(exact) if exact and exact[-1].isdigit() else None
        if self.exact is not None:
            self.value = self.exact
        elif isinstance(value, list):
            self.value = (float(value[0]), float(value[1]))
        else:
            self.value = value if isinstance(value, bool) else _number(value)
        self.trace = None if trace is None else Trace(record["trace"], trace)
        strategy, timeline = reply.strategy(), reply.timeline()
        self.strategy = None if strategy is None else json.loads(strategy)
        self.timeline = None if timeline is None else Drawing(timeline)

    def __repr__(self) -> str:
        lines = [f"{self._title}: {self._value}  {self._accuracy}".rstrip()]
        if self.confidence is not None:
            lines.append(f"an estimate from {self.record['runs']:,} random runs, not a guaranteed bound")
        lines += [self.message] if self.message else []
        lines += [*map(with_keywords, self._remarks)] + [f"warning: {warning}" for warning in self.warnings]
        return "\n  ".join(lines)

    def _repr_html_(self) -> str:
        return preformatted(repr(self) + (f"\n{self.trace}" if self.trace else ""))

    def _row(self) -> dict[str, Any]:
        taken = _FIELDS + _OCCASIONAL_FIELDS
        row = {f"const_{name}" if name in taken else name: it for name, it in self.constants.items()}
        row.update({name: getattr(self, name, self.record[name]) for name in _FIELDS})
        # A column of fractions would be no column of numbers.
        row["value"] = self.value if self.exact is None else _number(self.record["value"])
        occasional = (name for name in _OCCASIONAL_FIELDS if name in self.record)
        return row | {name: getattr(self, name, self.record[name]) for name in occasional}


class Records(list[dict[str, Any]]):
    """A flat dictionary for each result, with a key for each constant: what `pandas.DataFrame` takes."""

    results: list[Result]
    """The same results, whole."""

    def __init__(self, replies: Iterable[_native.Reply]) -> None:
        self._replies = list(replies)
        self.results = [Result(reply) for reply in self._replies]
        super().__init__(result._row() for result in self.results)

    def __reduce__(self) -> tuple[type[list[dict[str, Any]]], tuple[list[dict[str, Any]]]]:
        """It goes to another process as a plain list."""
        return list, (list(self),)

    def plot(self) -> Drawing:
        """The values over the constants that vary."""
        return Drawing(_native.plot(self._replies))

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[object]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

        names = list(dict.fromkeys(name for result in self.results for name in result.constants))
        lines = [line("th", ["property", *names, "value", "accuracy"])]
        for it in self.results[:_MAX_SHOWN_ROWS]:
            constants = [it.constants.get(name, "") for name in names]
            lines.append(line("td", [it._title, *constants, it._value, it._accuracy or it.message or ""]))
        if len(self.results) > _MAX_SHOWN_ROWS:
            lines.append(line("td", [f"{len(self.results) - _MAX_SHOWN_ROWS} more"]))
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


def records_of(replies: list[_native.Reply]) -> Records:
    """A fault that concerns some results is in their records. One that concerns all is raised."""
    records = Records(replies)
    if records and all(result.status in ("error", "unsupported") for result in records.results):
        error: Error = replies[0].error() or ModelError(str(records.results[0].message))
        raise error
    return records
