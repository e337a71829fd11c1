"""Places in a source, what is wrong there, and the one renderer that prints it."""

from __future__ import annotations

import difflib
import importlib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import ModuleType

_SHOWN_WIDTH = 100
_SHOWN_ERRORS = 20


@dataclass(frozen=True)
class Source:
    """A named text whose lines end in a line feed."""

    name: str
    text: str = field(repr=False)


@dataclass(frozen=True)
class Span:
    """The characters `start` to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]


@dataclass(frozen=True)
class Diagnostic:
    """What is wrong, where, and what to write instead. `str()` renders it."""

    message: str
    span: Span | None = None
    hint: str | None = None
    severity: str = "error"

    def __str__(self) -> str:
        lines = [f"{self.severity}: {self.message}"]
        if self.span:
            lines[0] = f"{self.span.source.name}:{self.span.line}:{self.span.column}: {lines[0]}"
            lines += _marked(self.span)
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(map(printable, lines))


class SigmacError(Exception):
    """A user's mistake. `diagnostics` holds one entry for each independent cause."""

    def __init__(self, message: str, span: Span | None = None, hint: str | None = None) -> None:
        super().__init__(message)
        self.diagnostics = [Diagnostic(message, span, hint)]

    def __str__(self) -> str:
        shown = [str(diagnostic) for diagnostic in self.diagnostics[:_SHOWN_ERRORS]]
        if hidden := len(self.diagnostics) - len(shown):
            shown.append(f"... and {hidden} more errors")
        return "\n".join(shown)


class LimitError(SigmacError):
    """A request beyond one of the documented limits."""


class Errors:
    """Gathers independent errors, so that one run reports them all."""

    def __init__(self) -> None:
        self._found: list[SigmacError] = []

    def add(self, error: SigmacError) -> None:
        self._found.append(error)

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except SigmacError as error:
            self.add(error)

    def check(self) -> None:
        """Raise all that was gathered as one error, in source order."""
        if self._found:
            distinct = dict.fromkeys(d for error in self._found for d in error.diagnostics)
            self._found[0].diagnostics = sorted(distinct, key=lambda d: d.span.start if d.span else 0)
            raise self._found[0]


def nearest(name: str, known: Iterable[str]) -> str | None:
    """A hint that names the known word closest to `name`, if any is close."""
    folded = {word.casefold(): word for word in sorted(known)}
    close = difflib.get_close_matches(name.casefold()[:80], folded, n=1, cutoff=0.55)
    return f"did you mean '{folded[close[0]]}'?" if close else None


def choose(value: str, choices: Iterable[str], what: str) -> str:
    """`value` if it is one of `choices`; otherwise an error that lists them."""
    if value not in (known := list(choices)):
        raise SigmacError(f"unknown {what} '{value}'", hint="choose from " + ", ".join(known))
    return value


def optional_module(name: str, extra: str, purpose: str) -> ModuleType:
    """Import a package that comes with an extra, or say how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.split(".")[0].replace("_", "-")
        raise SigmacError(
            f"{purpose} needs the package {package}, which is not installed",
            hint=f'run `pip install {package}`, or `pip install ".[{extra}]"` in the sigmac checkout',
        ) from None


def printable(text: str) -> str:
    """`text` on one line, without characters that a terminal or a parser would act on."""
    return "".join(c if c.isprintable() else " " for c in text)


def _marked(span: Span) -> list[str]:
    before = span.source.text[span.start - span.column + 1 : span.start]
    rest = span.source.text[span.start :].partition("\n")[0]
    if len(before) > _SHOWN_WIDTH:
        before = "..." + before[-_SHOWN_WIDTH // 2 :]
    if len(rest) > _SHOWN_WIDTH:
        rest = rest[:_SHOWN_WIDTH] + "..."
    marks = "^" * max(1, _width(rest[: span.end - span.start]))
    gutter = f" {span.line:>3} | "
    return [(gutter + before + rest).rstrip(), "| ".rjust(len(gutter)) + " " * _width(before) + marks]


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
