"""Python's numbers as the texts that ptacheck reads, and back."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Real

Constant = bool | int | float | Fraction | Decimal | str
"""A float stands for its shortest decimal, so 0.1 is a tenth."""

_MAX_VALUES = 100_000


def text_of(value: object) -> str:
    # The scalars of NumPy.
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real | Decimal | str):
        return str(value)
    raise TypeError(f"{value!r} is neither a number nor a truth value; `sweep` takes several values")


def pairs_of(constants: Mapping[str, Constant] | None) -> list[tuple[str, str]]:
    return [(name, text_of(value)) for name, value in (constants or {}).items()]


def axes_of(constants: Mapping[str, Constant | Iterable[Constant]] | None) -> list[tuple[str, list[str]]]:
    def texts(values: Constant | Iterable[Constant]) -> list[str]:
        if isinstance(values, str) or not isinstance(values, Iterable):
            return [text_of(values)]
        # One more than a sweep takes, so that it refuses them.
        return [text_of(value) for value in islice(values, _MAX_VALUES + 1)]

    return [(name, texts(values)) for name, values in (constants or {}).items()]


def listed(items: str | int | Iterable[str | int] | None) -> list[str]:
    return [str(items)] if isinstance(items, str | int) else [str(item) for item in items or ()]


def fraction_of(text: str) -> Fraction:
    # `int` refuses more than 4300 digits, and exact values have more.
    return Fraction(*(int(Decimal(part)) for part in text.split("/")))
