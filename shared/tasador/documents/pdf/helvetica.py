"""PDF in Helvetica, which every viewer has, for text within Windows-1252.

Written directly because importing a PDF library takes longer than all the rest of a small close.
"""

from collections.abc import Sequence
from functools import cache, lru_cache

from tasador.documents.pdf.page import Box, Colour, Face, Page, Paper, Text

# Thousandths of the type size, for the codes 32 to 255.
_REGULAR = """
278 278 355 556 556 889 667 191 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556
278 278 584 584 584 556 1015 667 667 722 722 667 611 778 722 278 500 667 556 833 722 778 667 778 722 667
611 722 667 944 667 667 611 278 278 278 469 556 333 556 556 500 556 556 278 556 556 222 222 500 222 833
556 556 556 556 333 500 278 556 500 722 500 500 500 334 260 334 584 350 556 350 222 556 333 1000 556 556
333 1000 667 333 1000 350 611 350 350 222 222 333 333 350 556 1000 333 1000 500 333 944 350 500 667 278
333 556 556 556 556 260 556 333 737 370 556 584 333 737 333 400 584 333 333 333 556 537 278 333 333 365
556 834 834 834 611 667 667 667 667 667 667 1000 722 667 667 667 667 278 278 278 278 722 722 778 778 778
778 778 584 778 722 722 722 722 667 667 611 556 556 556 556 556 556 889 500 556 556 556 556 278 278 278
278 556 556 556 556 556 556 556 584 611 556 556 556 556 500 556 500
"""
_BOLD = """
278 333 474 556 556 889 722 238 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556
333 333 584 584 584 611 975 722 722 722 722 667 611 778 722 278 556 722 611 833 722 778 667 778 722 667
611 722 667 944 667 667 611 333 278 333 584 556 333 556 611 556 611 556 333 611 611 278 278 556 278 889
611 611 611 611 389 556 333 611 556 778 556 556 500 389 280 389 584 350 556 350 278 556 500 1000 556 556
333 1000 667 333 1000 350 611 350 350 278 278 500 500 350 556 1000 333 1000 556 333 944 350 500 667 278
333 556 556 556 556 280 556 333 737 370 556 584 333 737 333 400 584 333 333 333 611 556 278 333 333 365
556 834 834 834 611 722 722 722 722 722 722 1000 722 667 667 667 667 278 278 278 278 722 722 778 778 778
778 778 584 778 722 722 722 722 667 667 611 556 556 556 556 556 556 889 556 556 556 556 556 278 278 278
278 611 611 611 611 611 611 611 584 611 611 611 611 611 556 611 556
"""
_WIDTHS = [[0] * 32 + [int(width) for width in table.split()] for table in (_REGULAR, _BOLD)]
_FIRST_PAGE_OBJECT = 6


def can_set(text: str) -> bool:
    return text.isascii() or len(text.encode("cp1252", "ignore")) == len(text)


class HelveticaWriter:
    def width(self, text: str, face: Face) -> float:
        return _thousandths(text, face.bold) * face.size / 1000

    def write(self, pages: Sequence[Page], paper: Paper, title: str) -> bytes:
        page_objects = range(_FIRST_PAGE_OBJECT, _FIRST_PAGE_OBJECT + 2 * len(pages), 2)
        kids = " ".join(f"{number} 0 R" for number in page_objects)
        objects = [
            "<< /Type /Catalog /Pages 2 0 R >>",
            f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>",
            f"<< /Title <feff{title.encode('utf-16-be').hex()}> /Producer (Tasador) >>",
            "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
            "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold /Encoding /WinAnsiEncoding >>",
        ]
        for number, page in zip(page_objects, pages, strict=True):
            # Left uncompressed: it is small, and builds of zlib differ in their output.
            content = "\n".join(_operators(mark, paper) for mark in page)
            objects += [
                f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {paper.width} {paper.height}]"
                f" /Resources << /Font << /F0 4 0 R /F1 5 0 R >> >> /Contents {number + 1} 0 R >>",
                f"<< /Length {len(content)} >>\nstream\n{content}\nendstream",
            ]
        return _file(objects)


# Most texts are labels and rules' names, which every document repeats.
@lru_cache(maxsize=4096)
def _thousandths(text: str, bold: bool) -> int:
    return sum(map(_WIDTHS[bold].__getitem__, text.encode("cp1252", "replace")))


def _operators(mark: Text | Box, paper: Paper) -> str:
    y = paper.height - mark.y
    if isinstance(mark, Box):
        return f"{_fill(mark.colour)} {mark.x:.2f} {y:.2f} {mark.width:.2f} {-mark.height:.2f} re f"
    # In hexadecimal, no text can be taken for an operator.
    text = mark.text.encode("cp1252").hex()
    font = f"/F{int(mark.face.bold)} {mark.face.size:.2f} Tf"
    return f"{_fill(mark.face.colour)} BT {font} {mark.x:.2f} {y:.2f} Td <{text}> Tj ET"


@cache
def _fill(colour: Colour) -> str:
    return " ".join(f"{part / 255:.3f}" for part in colour) + " rg"


def _file(objects: Sequence[str]) -> bytes:
    body = "%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"
    index = f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    trailer = (
        f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R /Info 3 0 R >>\nstartxref\n{len(body)}\n%%EOF\n"
    )
    return (body + index + trailer).encode("latin-1")
