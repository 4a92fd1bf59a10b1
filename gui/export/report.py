"""The report: one HTML file that needs nothing else, or the same as PDF."""

import base64
import datetime
from collections.abc import Sequence

import jinja2
from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt, QUrl
from PySide6.QtGui import QFont, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextDocument

import resources
from engine import readable
from engine.formats.sources import Source
from engine.measures import SIL_CAVEAT
from engine.version import VERSION
from gui.export.images import Picture
from gui.export.report_content import MOST_ROWS, Content


def _render(content: Content, paged: bool) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(resources.REPORT.read_text(encoding="utf-8"))
    return template.render(
        content=content,
        model=content.model,
        solution=content.solution,
        duration=lambda time: readable.duration(time, content.unit, 12),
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


def _print_pages(document: QTextDocument, writer: QPdfWriter, font: QFont, title: str) -> None:
    page = QRectF(0, 0, writer.width(), writer.height() - 30)
    document.setPageSize(page.size())
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number in range(document.pageCount()):
            if number:
                writer.newPage()
            painter.save()
            painter.translate(0, -number * page.height())
            document.drawContents(painter, page.translated(0, number * page.height()))
            painter.restore()
            painter.setFont(font)
            painter.setPen(Qt.GlobalColor.darkGray)
            foot = f"{title[:70]}  ·  page {number + 1} of {document.pageCount()}"
            painter.drawText(
                page.adjusted(0, 0, 0, 28),
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight,
                foot,
            )
