"""The report: one HTML file that needs nothing else, or the same as PDF."""

import base64
import datetime
from collections.abc import Sequence
from itertools import pairwise

import jinja2
from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
)

import resources
from engine.core.version import VERSION
from engine.formats.source import Source
from engine.measures import number_format
from engine.measures.table import SIL_CAVEAT
from gui.export.images import Picture
from gui.export.report_content import MOST_ROWS, Content


def _render(content: Content, paged: bool) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(resources.REPORT.read_text(encoding="utf-8"))
    return template.render(
        content=content,
        model=content.model,
        solution=content.solution,
        duration=lambda time: number_format.duration(time, content.unit, 12),
        most_rows=MOST_ROWS,
        sil_caveat=SIL_CAVEAT,
        paged=paged,
        version=VERSION,
        date=datetime.date.today().isoformat(),
    )


def html(source: Source, times: Sequence[float]) -> bytes:
    def embed(picture: Picture, svg: str | None) -> str:
        data = svg.encode() if svg else picture.encoded(".svg")
        return "data:image/svg+xml;base64," + base64.b64encode(data).decode()

    return _render(Content(source, times, embed), paged=False).encode()


def pdf(source: Source, times: Sequence[float]) -> bytes:
    document, images = QTextDocument(), []

    def embed(picture: Picture, _svg: str | None) -> str:
        images.append(picture.image())
        return f"picture:{len(images) - 1}"

    content = Content(source, times, embed)
    text = _render(content, paged=True)
    font = QFont()
    font.setPixelSize(12)
    document.setDefaultFont(font)
    for index, image in enumerate(images):
        document.addResource(
            QTextDocument.ResourceType.ImageResource.value, QUrl(f"picture:{index}"), image
        )
    document.setHtml(text)
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(content.model.title)
    writer.setCreator(f"Sojourn {VERSION}")
    writer.setResolution(96)
    writer.setPageLayout(
        QPageLayout(
            QPageSize(QPageSize.PageSizeId.A4),
            QPageLayout.Orientation.Portrait,
            QMarginsF(44, 44, 44, 30),
        )
    )
    _print_pages(document, writer, font, content.model.title)
    return bytes(buffer.data().data())


def _places_to_break(document: QTextDocument) -> list[float]:
    """Between paragraphs and between rows, but never just after a heading or a header row."""
    layout, places, held = document.documentLayout(), [], False
    block = document.begin()
    while block.isValid():
        cursor, top = QTextCursor(block), layout.blockBoundingRect(block).top()
        if table := cursor.currentTable():
            cell = table.cellAt(cursor)
            if cell.column() == 0 and cell.firstPosition() == block.position():
                places += [] if held else [top - table.format().cellPadding()]
                held = cell.row() == 0
        elif block.text():
            places += [] if held else [top]
            held = block.blockFormat().headingLevel() > 0
        block = block.next()
    return places


def _page_edges(document: QTextDocument, height: float) -> list[float]:
    """Qt's own paging would split a table's rows, and leave headings at the foot of a page."""
    edges, end = [0.0], document.size().height()
    places = _places_to_break(document)
    while end - edges[-1] > height:
        fitting = (place for place in places if edges[-1] < place <= edges[-1] + height)
        edges.append(max(fitting, default=edges[-1] + height))
    return [*edges, end]


def _print_pages(document: QTextDocument, writer: QPdfWriter, font: QFont, title: str) -> None:
    document.setTextWidth(writer.width())
    pages = list(pairwise(_page_edges(document, writer.height() - 30)))
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number, (top, bottom) in enumerate(pages):
            if number:
                writer.newPage()
            painter.save()
            painter.translate(0, -top)
            document.drawContents(painter, QRectF(0, top, writer.width(), bottom - top))
            painter.restore()
            painter.setFont(font)
            painter.setPen(Qt.GlobalColor.darkGray)
            painter.drawText(
                QRectF(0, 0, writer.width(), writer.height() - 2),
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight,
                f"{title[:70]}  ·  page {number + 1} of {len(pages)}",
            )
