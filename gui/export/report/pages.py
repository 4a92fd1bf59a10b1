"""The report: one HTML file that needs nothing else, or the same as PDF."""

import base64
import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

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
from gui.canvas.images import Picture
from gui.export.report.chapters import Chapters
from gui.style import fonts


def _render(content: Chapters, paged: bool) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(resources.REPORT.read_text(encoding="utf-8"))
    return template.render(
        blocks=content.blocks(),
        title=content.title,
        time_unit=content.first.unit,
        checksum=content.first.checksum(),
        paged=paged,
        version=VERSION,
        date=datetime.date.today().isoformat(),
    )


def html(source: Source, times: Sequence[float]) -> bytes:
    def embed(picture: Picture) -> str:
        ending, kind = (".png", "png") if picture.raster else (".svg", "svg+xml")
        return f"data:image/{kind};base64,{base64.b64encode(picture.encoded(ending)).decode()}"

    return _render(Chapters(source, times, embed), paged=False).encode()


def pdf(source: Source, times: Sequence[float]) -> bytes:
    document, images = QTextDocument(), []

    def embed(picture: Picture) -> str:
        images.append(picture.image())
        return f"picture:{len(images) - 1}"

    content = Chapters(source, times, embed)
    text = _render(content, paged=True)
    font = fonts.for_figures()
    document.setDefaultFont(font)
    for index, image in enumerate(images):
        document.addResource(
            QTextDocument.ResourceType.ImageResource.value, QUrl(f"picture:{index}"), image
        )
    document.setHtml(text)
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(content.title)
    writer.setCreator(f"Sojourn {VERSION}")
    writer.setResolution(96)
    writer.setPageLayout(
        QPageLayout(
            QPageSize(QPageSize.PageSizeId.A4),
            QPageLayout.Orientation.Portrait,
            QMarginsF(44, 44, 44, 30),
        )
    )
    _print_pages(document, writer, font, content.footer)
    return bytes(buffer.data().data())


class _Break(NamedTuple):
    """Where a page may start. Within a table, `header` is the span of its header row."""

    y: float
    header: tuple[float, float] = (0.0, 0.0)


def _places_to_break(document: QTextDocument) -> list[_Break]:
    """Between paragraphs and between rows, but never just after a heading or a header row."""
    layout, places, held = document.documentLayout(), [], False
    block, header = document.begin(), (0.0, 0.0)
    while block.isValid():
        cursor, top = QTextCursor(block), layout.blockBoundingRect(block).top()
        if table := cursor.currentTable():
            cell, top = table.cellAt(cursor), top - table.format().cellPadding()
            if cell.column() == 0 and cell.firstPosition() == block.position():
                if cell.row() == 0:
                    header = top, top
                elif cell.row() == 1 and table.format().headerRowCount():
                    header = header[0], top
                places += [] if held else [_Break(top, header)]
                held = cell.row() == 0
        elif block.text():
            places += [] if held else [_Break(top)]
            held = block.blockFormat().headingLevel() > 0
        block = block.next()
    return places


def _page_edges(document: QTextDocument, height: float) -> list[_Break]:
    """Qt's own paging would split a table's rows, and leave headings at the foot of a page."""
    edges, end, places = [_Break(0.0)], document.size().height(), _places_to_break(document)
    while end > (last := edges[-1].y + height - (edges[-1].header[1] - edges[-1].header[0])):
        edges.append(max((p for p in places if edges[-1].y < p.y <= last), default=_Break(last)))
    return [*edges, _Break(end)]


def _print_pages(document: QTextDocument, writer: QPdfWriter, font: QFont, title: str) -> None:
    document.setTextWidth(writer.width())
    pages = list(pairwise(_page_edges(document, writer.height() - 30)))
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number, (top, bottom) in enumerate(pages):
            if number:
                writer.newPage()
            y = 0.0
            for start, stop in (top.header, (top.y, bottom.y)):
                if stop > start:
                    painter.save()
                    painter.translate(0, y - start)
                    document.drawContents(painter, QRectF(0, start, writer.width(), stop - start))
                    painter.restore()
                    y += stop - start
            painter.setFont(font)
            painter.setPen(Qt.GlobalColor.darkGray)
            painter.drawText(
                QRectF(0, 0, writer.width(), writer.height() - 2),
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight,
                f"{title}  ·  page {number + 1} of {len(pages)}",
            )
