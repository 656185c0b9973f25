"""Exceptions."""

from collections.abc import Sequence

from ._wording import with_keywords


class Error(Exception):
    """Its text is the whole report, with an excerpt of the source."""

    message: str
    """What is wrong, without the place."""
    file: str | None
    line: int | None
    column: int | None
    path: list[str]
    """The states that lead to a fault, the faulty one last."""

    def __init__(
        self,
        report: str,
        message: str | None = None,
        place: tuple[str, int | None, int | None] | None = None,
        path: Sequence[str] = (),
    ) -> None:
        super().__init__(with_keywords(report))
        self.message = with_keywords(message or report)
        self.file, self.line, self.column = place or (None, None, None)
        self.path = list(path)


class ModelError(Error):
    """A file, a property or a constant is wrong, or the model misbehaves."""


class UnsupportedError(Error):
    """The input is right, but uses something that ptacheck lacks."""


class LimitError(Error):
    """Time or memory ran out, in work that has no partial result."""
