"""What shows itself in a terminal and in a notebook."""

import os
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any


def preformatted(text: str) -> str:
    # Notebooks would take what stands between dollar signs for mathematics, and JupyterLab's font has no columns.
    return f'<pre class="tex2jax_ignore mathjax_ignore" style="font-family: monospace">{escape(text)}</pre>'


@dataclass(frozen=True)
class Drawing:
    """An SVG picture."""

    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


class Trace(dict[str, Any]):
    """A run, with the fields of its JSON: `start`, `events`, `probability` and others. It prints as a table."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        super().__init__(fields)
        self._text = text

    def __str__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return preformatted(self._text)
