"""Messages name the flags of the command. Python has keywords for them."""

import re
from collections.abc import Callable


def _constants(found: re.Match[str]) -> str:
    entries = (f'"{setting.split("=")[0]}": ...' for setting in found[1].split(","))
    return f"`constants={{{', '.join(entries)}}}`"


_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"`--const ([^`]+)`", _constants),
    (r"`--set deadlines=[^`]+`", '`set={"deadlines": range(2000, 5001, 500)}`'),
    (r"`--set( [^`]+)?`", "`set`"),
    (r"`--reduce (\w+)`", r'`reduce="\1"`'),
    (r"`--(exact|trace)`", r"`\1=True`"),
    (r"`--max-(steps|reward)`", r"`max_\1`"),
    (r"`--probability`", "`probability`"),
    (r"`-p ('[^`]+')`; `build` needs none", r"`sweep(\1)`"),
    (r"(?<=--> )--(property|target|reduced-target|map-original|map)\b", lambda it: it[1].replace("-", "_")),
]
_EXCERPT = re.compile(r" *\d+ \|")


def with_keywords(text: str) -> str:
    """The lines of an excerpt are the user's, and stay as they are."""

    def rewritten(line: str) -> str:
        for pattern, replacement in _REWRITES:
            line = re.sub(pattern, replacement, line)
        return line

    return "\n".join(line if _EXCERPT.match(line) else rewritten(line) for line in text.split("\n"))
