"""Building blocks of PDF reports. All text is escaped, so it never becomes markup."""

import threading
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

import matplotlib_fontja
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from pvdog.base.accounts.models import Logo, Operator
from pvdog.base.pages import filters
from pvdog.charts import style as colours

_MARGIN = 18 * mm
WIDTH = A4[0] - 2 * _MARGIN
PHOTO_ROOM = 90 * mm  # a heading and one row of a gallery

_FONT = TTFont("IPAexGothic", str(matplotlib_fontja.get_font_ttf_path()))
pdfmetrics.registerFont(_FONT)
_building = threading.Lock()  # embedding the font moves a file position that the process shares

_NO_GLYPH = "〓"  # what Japanese printers set for a character that they lack
_FIRST_CJK = "\u3000"
_ACCENT, _MUTED, _SHADE, _TINT = map(HexColor, ("#1f5673", "#645f55", "#f3f0e8", "#fbe9e7"))


def _style(size_pt: float, **options: Any) -> ParagraphStyle:
    usual: dict[str, Any] = {"textColor": HexColor(colours.TEXT), "leading": size_pt * 1.5}
    return ParagraphStyle("", fontName=_FONT.fontName, fontSize=size_pt, **usual | options)


TITLE = _style(19, textColor=_ACCENT, spaceBefore=4 * mm, spaceAfter=2 * mm)
HEADING = _style(13, textColor=_ACCENT, spaceBefore=6 * mm, spaceAfter=2 * mm)
HEADLINE = _style(15, spaceAfter=2 * mm)
ALARM = _style(15, textColor=HexColor(colours.LOW), spaceAfter=2 * mm)
BODY = _style(10, spaceAfter=2 * mm)
NOTE = _style(8.5, textColor=_MUTED, spaceAfter=1.5 * mm)
WARNING = _style(10, textColor=HexColor(colours.LOW), spaceAfter=2 * mm)
_CELL, _NUMBER = _style(8.5), _style(8.5, alignment=2)


def printable(words: str) -> str:
    """Replace characters that the font lacks with 〓, so that none vanishes unnoticed."""

    def shown(character: str) -> str:
        if character == "\n":
            return character
        if character.isspace():
            return character if character == "\N{NO-BREAK SPACE}" else " "
        if unicodedata.category(character) in ("Cc", "Cf", "Mn"):  # such as variation selectors
            return ""
        for candidate in (character, unicodedata.normalize("NFKC", character)):
            if all(ord(part) in _FONT.face.charToGlyph for part in candidate):
                return candidate
        return _NO_GLYPH

    return "".join(map(shown, unicodedata.normalize("NFC", words)))


def text(words: object, style: ParagraphStyle = BODY) -> Flowable:
    plain = printable(str(words))
    if max(plain, default="") >= _FIRST_CJK:  # Japanese has no spaces to break at
        style = ParagraphStyle("", style, wordWrap="CJK")
    lines = [escape(line) for line in plain.split("\n") if line.strip()]
    return platypus.Paragraph("<br/>".join(lines), style)


def section(title: str, blocks: Sequence[Flowable], room: float = 40 * mm) -> list[Flowable]:
    """A heading and its blocks, on a new page unless `room` is left. Nothing without blocks."""
    return [platypus.CondPageBreak(room), text(title, HEADING), *blocks] if blocks else []


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    widths: Sequence[float],
    *,
    numbers: Collection[int] = (),
    marked: Collection[int] = (),
) -> Flowable:
    """A table with relative `widths`, right-aligned `numbers` columns and tinted `marked` rows."""
    cells = [
        [text(cell, _NUMBER if n in numbers else _CELL) for n, cell in enumerate(row)]
        for row in [header, *rows]
    ]
    fills = [("BACKGROUND", (0, n + 1), (-1, n + 1), _TINT) for n in marked]
    return _grid(cells, widths, [("BACKGROUND", (0, 0), (-1, 0), _SHADE), *fills], header_rows=1)


def facts(rows: Sequence[tuple[str, object]]) -> Flowable:
    """Labels beside values. A row without a value is left out."""
    cells = [[text(label, _CELL), text(value, _CELL)] for label, value in rows if value]
    return _grid(cells, (1, 3), [("BACKGROUND", (0, 0), (0, -1), _SHADE)])


def picture(image: bytes, width: float = WIDTH, height: float = 70 * mm) -> Flowable:
    return platypus.Image(BytesIO(image), width, height, kind="proportional", hAlign="LEFT")


def gallery(captioned: Sequence[tuple[bytes, str]]) -> list[Flowable]:
    """Captioned pictures, two to a row."""
    cells = [
        [picture(image, WIDTH / 2 - 5 * mm, 60 * mm), text(caption, NOTE)]
        for image, caption in captioned
    ]
    pairs = (cells[n : n + 2] for n in range(0, len(cells), 2))
    return [platypus.Table([pair], WIDTH / 2, hAlign="LEFT") for pair in pairs]


def _grid(
    cells: list[list[Flowable]], widths: Sequence[float], fills: list[Any], header_rows: int = 0
) -> Flowable:
    return platypus.LongTable(
        cells,
        [WIDTH * width / sum(widths) for width in widths],
        repeatRows=header_rows,
        splitInRow=1,  # a note can be taller than a page
        spaceAfter=3 * mm,
        style=[
            *fills,
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor("#cfcabd")),
        ],
    )


@dataclass(frozen=True)
class Paper:
    """An A4 document with the operator's letterhead and a footer on every page."""

    operator: Operator
    title: str
    subject: str  # repeated in every page's footer
    issued_on: date
    credit: str = ""

    def render(self, blocks: Sequence[Flowable]) -> bytes:
        frame = platypus.Frame(_MARGIN, 22 * mm, WIDTH, A4[1] - 38 * mm, 0, 0, 0, 0)
        document = platypus.BaseDocTemplate(
            output := BytesIO(),
            pagesize=A4,
            pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=self._draw_foot)],
            title=printable(f"{self.title} {self.subject}"),
            author=printable(self.operator.name),
            subject=printable(self.subject),
            creator="PV-DOG",
            lang=get_language(),
            initialFontName=_FONT.fontName,
        )
        story = [self._letterhead(), text(self.title, TITLE), *blocks]
        with _building:
            document.build(story, canvasmaker=_CountingCanvas)
        return output.getvalue()

    def _letterhead(self) -> Flowable:
        operator, logo = self.operator, Logo.objects.of(self.operator).first()
        contact = "\n".join([operator.contact_phone, operator.contact_email])
        left = picture(bytes(logo.jpeg), 55 * mm, 18 * mm) if logo else text("")
        right = [text(operator.name, _style(12, alignment=2)), text(contact, _NUMBER)]
        return platypus.Table(
            [[left, right]],
            [60 * mm, WIDTH - 60 * mm],
            style=[
                ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
                ("LINEBELOW", (0, 0), (-1, -1), 1.2, _ACCENT),
            ],
        )

    def _draw_foot(self, canvas: Canvas, _document: object) -> None:
        issued = _("Issued on %(day)s") % {"day": filters.day(self.issued_on)}
        canvas.saveState()
        canvas.setFont(_FONT.fontName, 8)
        canvas.setFillColor(_MUTED)
        canvas.drawString(_MARGIN, 15 * mm, _cut(self.subject, WIDTH - 45 * mm))
        canvas.drawRightString(_MARGIN + WIDTH, 15 * mm, issued)
        canvas.drawString(_MARGIN, 11 * mm, _cut(self.credit, WIDTH - 20 * mm))
        canvas.translate(_MARGIN + WIDTH, 11 * mm)
        canvas.doForm(f"number{canvas.getPageNumber()}")
        canvas.restoreState()


class _CountingCanvas(Canvas):
    """Fills in each page's "2 / 5" at the end, when the count is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for number in range(1, count + 1):
            self.beginForm(f"number{number}", -90, -6, 0, 15)
            self.setFont(_FONT.fontName, 8)
            self.drawRightString(0, 0, f"{number} / {count}")
            self.endForm()
        super().save()


def _cut(words: str, width: float) -> str:
    line = " ".join(printable(words).split())
    while _FONT.stringWidth(line, 8) > width:
        line = line[:-2] + "…"
    return line
