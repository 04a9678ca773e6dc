"""Measures text and draws laid-out pages with fpdf2, in one of two fonts.

The same pages always give the same bytes: a file's only date is its document's day of issue.
"""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path

from fpdf import FPDF
from fpdf.drawing_primitives import DeviceRGB
from fpdf.fonts import CORE_FONTS_CHARWIDTHS, CoreFont, TTFFont
from fpdf.util import escape_parens

from tasador.documents.pdf.page import Box, Colour, Face, Page, Paper, Picture, Text

_FONTS = Path(__file__).parent / "fonts"
_CORE_ENCODING = "cp1252"
_STAND_IN = "□"


class _FpdfWriter(ABC):
    """Writes one document. A subclass chooses the font, and a new kind of mark is drawn in `_draw`."""

    family: str

    def __init__(self, issued_on: date) -> None:
        self._pdf = pdf = FPDF(unit="pt")
        pdf.set_auto_page_break(False)
        pdf.set_creation_date(datetime.combine(issued_on, time(), UTC))
        pdf.set_producer("Tasador")
        # Pages are small, and builds of zlib differ in their output.
        pdf.set_compression(False)

    @abstractmethod
    def width(self, text: str, face: Face) -> float: ...

    def write(self, pages: Sequence[Page], paper: Paper, title: str) -> bytes:
        self._pdf.set_title(title)
        for page in pages:
            self._pdf.add_page(format=paper)
            self._draw(page)
        return bytes(self._pdf.output())

    def _draw(self, page: Page) -> None:
        pdf = self._pdf
        face = None
        for mark in page:
            if isinstance(mark, Box):
                pdf.set_fill_color(_device_colour(mark.colour))
                pdf.rect(mark.x, mark.y, mark.width, mark.height, style="F")
                continue
            if isinstance(mark, Picture):
                pdf.image(BytesIO(mark.jpeg), mark.x, mark.y, mark.width, mark.height)
                continue
            if mark.face != face:
                face = mark.face
                pdf.set_font(self.family, "B" if face.bold else "", face.size)
                pdf.set_text_color(_device_colour(face.colour))
            pdf.text(mark.x, mark.y, self._printable(mark.text))

    def _printable(self, text: str) -> str:
        return text


class HelveticaWriter(_FpdfWriter):
    """Sets text in Helvetica, which every viewer has. It is quick, but covers only Windows-1252."""

    family = "helvetica"

    def __init__(self, issued_on: date) -> None:
        super().__init__(issued_on)
        self._pdf.core_fonts_encoding = _CORE_ENCODING

    def width(self, text: str, face: Face) -> float:
        return _helvetica_thousandths(text, face.bold) * face.size / 1000

    def _draw(self, page: Page) -> None:
        """Adds boxes and texts straight to the page's content, several times quicker than a call for each.

        fpdf2 draws the first text of each weight, and so lists its font among the page's resources.
        Every other mark is between `q` and `Q`, which keeps the colour and font as fpdf2 believes them to be.
        """
        pdf = self._pdf
        content, top = pdf.pages[pdf.page].contents, pdf.h
        assert isinstance(content, bytearray)
        fonts: dict[bool, int] = {}
        for mark in page:
            if isinstance(mark, Text) and (font := fonts.get(mark.face.bold)):
                content += _text_operators(mark, top, font)
            elif isinstance(mark, Box):
                content += _box_operators(mark, top)
            else:
                super()._draw([mark])
                if isinstance(mark, Text) and isinstance(pdf.current_font, CoreFont):
                    fonts[mark.face.bold] = pdf.current_font.i


class EmbeddedWriter(_FpdfWriter):
    """Embeds Liberation Sans, which looks like Helvetica and covers Latin, Greek and Cyrillic."""

    family = "liberation"

    def __init__(self, issued_on: date) -> None:
        super().__init__(issued_on)
        self._pdf.add_font(self.family, "", _FONTS / "LiberationSans-Regular.ttf")
        self._pdf.add_font(self.family, "B", _FONTS / "LiberationSans-Bold.ttf")
        self._fonts = [font for font in self._pdf.fonts.values() if isinstance(font, TTFFont)]
        self.unprintable: set[str] = set()
        """The characters that were replaced by a box."""

    def width(self, text: str, face: Face) -> float:
        widths = self._fonts[face.bold].cw
        return float(sum(widths[ord(letter)] for letter in self._printable(text))) * face.size / 1000

    def _printable(self, text: str) -> str:
        # Nothing here sets right to left, and a name written backwards is worse than a gap.
        lacking = {
            letter
            for letter in text
            if ord(letter) not in self._fonts[0].cmap or unicodedata.bidirectional(letter) in ("R", "AL")
        }
        self.unprintable |= lacking
        return text.translate(dict.fromkeys(map(ord, lacking), _STAND_IN))


def can_set(text: str) -> bool:
    """Whether Helvetica has every character of the text."""
    return text.isascii() or len(text.encode(_CORE_ENCODING, "ignore")) == len(text)


# Most texts are labels and rules' names, which every document repeats.
@lru_cache(maxsize=4096)
def _helvetica_thousandths(text: str, bold: bool) -> int:
    widths = CORE_FONTS_CHARWIDTHS["helveticaB" if bold else "helvetica"]
    return sum(map(widths.__getitem__, text.encode(_CORE_ENCODING, "replace").decode("latin-1")))


# Most of them stand in the same place, too.
@lru_cache(maxsize=4096)
def _text_operators(mark: Text, top: float, font: int) -> bytes:
    x, y, text, (size, colour, _) = mark
    drawn = f"BT /F{font} {size:.2f} Tf {x:.2f} {top - y:.2f} Td ({escape_parens(text)}) Tj ET"
    return f"q {_fill(colour)} {drawn} Q\n".encode("ascii" if text.isascii() else _CORE_ENCODING)


@lru_cache(maxsize=1024)
def _box_operators(mark: Box, top: float) -> bytes:
    x, y, width, height, colour = mark
    return f"q {_fill(colour)} {x:.2f} {top - y:.2f} {width:.2f} {0.0 - height:.2f} re f Q\n".encode()


class _DeviceColour(DeviceRGB):
    """A colour that formats its PDF operator once, where fpdf2 would do so for every text."""

    serialize = cache(DeviceRGB.serialize)


@cache
def _fill(colour: Colour) -> str:
    """The PDF operator that makes this the colour of boxes and texts."""
    return _device_colour(colour).serialize().lower()


@cache
def _device_colour(colour: Colour) -> DeviceRGB:
    red, green, blue = colour
    return _DeviceColour(red / 255, green / 255, blue / 255)
