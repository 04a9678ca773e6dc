"""Page layout, independent of what a document says and of the PDF library.

A page is a list of marks: texts, boxes and pictures. `Sheet` sets rows of cells as marks and starts new
pages, and a `Writer` draws them. Lengths are in points from the top left corner.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

Colour = tuple[int, int, int]

MARGIN = 48
_FOOTER_HEIGHT = 62
_LEADING = 1.38


class Face(NamedTuple):
    """The size, colour and weight of text."""

    size: float
    colour: Colour
    bold: bool = False


class Text(NamedTuple):
    """One line of text. `y` is its baseline."""

    x: float
    y: float
    text: str
    face: Face


class Box(NamedTuple):
    """A filled rectangle. A thin one is a rule."""

    x: float
    y: float
    width: float
    height: float
    colour: Colour


class Picture(NamedTuple):
    """A JPEG, scaled to a rectangle."""

    x: float
    y: float
    width: float
    height: float
    jpeg: bytes


Page = list[Text | Box | Picture]


class Paper(NamedTuple):
    width: float
    height: float


class Writer(Protocol):
    """Measures text in one font, and writes pages as a file."""

    def width(self, text: str, face: Face) -> float: ...

    def write(self, pages: Sequence[Page], paper: Paper, title: str) -> bytes: ...


class Cell(NamedTuple):
    """One column of a row, holding paragraphs one under another."""

    x: float
    width: float
    paragraphs: Sequence[tuple[str, Face]]
    right: bool = False
    is_figure: bool = False
    """A figure shrinks to fit instead of wrapping, since on two lines it would read as two figures."""


class Sheet:
    """Flows rows of cells down as many pages as they need."""

    def __init__(self, writer: Writer, paper: Paper) -> None:
        self.writer = writer
        self.paper = paper
        self.pages: list[Page] = [[]]
        self.y: float = MARGIN
        self.running_head: Page = []
        """Repeated at the top of each new page; its lengths count from the margin."""
        self.running_head_height: float = 0

    def need(self, height: float) -> None:
        """Starts a new page unless this height still fits on the current one."""
        if self.y + height > self.paper.height - _FOOTER_HEIGHT:
            self.pages.append(lowered(self.running_head, MARGIN))
            self.y = MARGIN + self.running_head_height

    def place(self, marks: Page, height: float) -> None:
        """Adds a block, whose top is at 0, below what is already there."""
        self.need(height)
        self.pages[-1].extend(lowered(marks, self.y))
        self.y += height

    def row(self, cells: Sequence[Cell]) -> None:
        self.place(*self.set(cells))

    def set(self, cells: Sequence[Cell], padding: float = 0) -> tuple[Page, float]:
        """Sets a row without placing it. Returns its marks, with the top at 0, and its height."""
        marks: Page = []
        bottom = padding
        for x, width, paragraphs, is_right, is_figure in cells:
            y = padding
            for paragraph, face in paragraphs:
                if not paragraph:
                    continue
                size = face.size
                if (needed := self.writer.width(paragraph, face)) <= width:
                    # Most texts fit, and are measured only once.
                    marks.append(Text(x + (width - needed) if is_right else x, y + size, paragraph, face))
                    y += size * _LEADING
                    continue
                fitted = face._replace(size=size * width / needed * 0.99) if is_figure else face
                for line in self._wrapped(paragraph, fitted, width):
                    indent = width - self.writer.width(line, fitted) if is_right else 0
                    marks.append(Text(x + indent, y + size, line, fitted))
                    y += size * _LEADING
            bottom = max(bottom, y)
        return marks, bottom + padding

    def _wrapped(self, text: str, face: Face, width: float) -> list[str]:
        if self.writer.width(text, face) <= width:
            return [text]
        lines = [""]
        for word in text.split(" "):
            if self.writer.width(joined := f"{lines[-1]} {word}".lstrip(), face) <= width:
                lines[-1] = joined
            elif self.writer.width(word, face) <= width:
                lines.append(word)
            else:
                lines.append("")
                for letter in word:
                    if self.writer.width(lines[-1] + letter, face) > width:
                        lines.append("")
                    lines[-1] += letter
        return [line for line in lines if line]


def lowered(marks: Page, by: float) -> Page:
    # Every mark starts with x and y. This is several times quicker than `_replace`.
    return [tuple.__new__(type(mark), (mark[0], mark[1] + by, *mark[2:])) for mark in marks]
