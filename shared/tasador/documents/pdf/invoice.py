"""Writes an invoice or credit note as a PDF."""

from datetime import date
from itertools import filterfalse

from tasador.documents.pdf.layout import Extras, Layout
from tasador.documents.pdf.page import Text
from tasador.documents.style import Style
from tasador.model.document import Document

NO_EXTRAS = Extras()


def render_pdf(document: Document, style: Style, extras: Extras = NO_EXTRAS) -> tuple[bytes, str]:
    """Returns the PDF and any characters that it cannot show. It embeds a font only if it must."""
    # fpdf2 takes a third of a second to import, which only a command that writes a PDF should pay.
    from tasador.documents.pdf.writers import EmbeddedWriter, HelveticaWriter, can_set

    issued_on = date.fromisoformat(document.issued_on[:10])
    layout = Layout(document, style, HelveticaWriter(issued_on), extras)
    texts = [mark.text for page in layout.sheet.pages for mark in page if isinstance(mark, Text)]
    if can_set("".join(filterfalse(str.isascii, texts))):
        return layout.to_bytes(), ""
    writer = EmbeddedWriter(issued_on)
    return Layout(document, style, writer, extras).to_bytes(), " ".join(sorted(writer.unprintable))
