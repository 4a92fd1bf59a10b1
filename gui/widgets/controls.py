"""Short ways to build controls that have accessible names."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QSpinBox,
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.style.icons import icon

Part = QWidget | QLayout | None  # None is a stretch


def _filled(layout: QBoxLayout, parts: Iterable[Part], margin: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(6)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)


def row(*parts: Part, margin: int = 0) -> QHBoxLayout:
    layout = QHBoxLayout()
    _filled(layout, parts, margin)
    return layout


def column(*parts: Part, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, parts, margin)
    return layout


def form(rows: Mapping[str, QWidget | QLayout], margin: int = 0) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for label, field in rows.items():
        layout.addRow(label, field)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class _Scrolling(QScrollArea):
    """Scrolls up and down only, so it must be as wide as its content."""

    def minimumSizeHint(self) -> QSize:
        content = self.widget()
        width = content.minimumSizeHint().width() if content else 0
        return QSize(
            min(width, 22 * self.fontMetrics().height()), super().minimumSizeHint().height()
        )


def scrolling(layout: QLayout) -> QScrollArea:
    area = _Scrolling(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(holding(layout))
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


def button(text: str, clicked: Callable[[], object], tip: str = "") -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tip)
    widget.clicked.connect(lambda: clicked())
    return widget


def tool_button(
    icon_name: str, name: str, clicked: Callable[[], object] | None = None, *, text: bool = False
) -> QToolButton:
    widget = QToolButton(autoRaise=True)
    widget.setIcon(icon(icon_name))
    widget.setText(name)
    widget.setAccessibleName(name)
    if text:
        widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    else:
        widget.setToolTip(name)
    if clicked:
        widget.clicked.connect(lambda: clicked())
    return widget


def check_box(text: str, toggled: Callable[[], object], tip: str = "") -> QCheckBox:
    widget = QCheckBox(text)
    widget.setToolTip(tip)
    widget.toggled.connect(lambda: toggled())
    return widget


class _SpinBox(QSpinBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        if takes_wheel(self, event):
            super().wheelEvent(event)


class Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        if takes_wheel(self, event):
            super().wheelEvent(event)


def takes_wheel(control: QWidget, event: QWheelEvent) -> bool:
    """Only with the focus: scrolling a list must not change what passes under the pointer."""
    event.setAccepted(control.hasFocus())
    return event.isAccepted()


def spin_box(
    name: str, least: int, most: int, value: int, changed: Callable[[], object]
) -> QSpinBox:
    widget = _SpinBox(minimum=least, maximum=most, value=value)
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.setKeyboardTracking(False)
    widget.setAccessibleName(name)
    widget.valueChanged.connect(lambda: changed())
    return widget


def side_by_side(*parts: tuple[QWidget, int]) -> QSplitter:
    """Each with its starting width. The widest takes any room that is added."""
    splitter = QSplitter(childrenCollapsible=False)
    for index, (widget, width) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, width == max(width for _, width in parts))
    splitter.setSizes([width for _, width in parts])
    splitter.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
    return splitter


class Choice(QComboBox):
    """Values with labels. `chosen` is called only for the user's own choices."""

    def __init__(
        self, name: str, options: Mapping[Any, str], chosen: Callable[[Any], object] | None = None
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMaxVisibleItems(24)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)  # by default the wheel gives it the focus
        self._options: dict[Any, str] = {}
        self.set_options(options)
        if chosen:
            self.activated.connect(lambda: chosen(self.value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if takes_wheel(self, event):
            super().wheelEvent(event)

    def narrow(self, characters: int) -> "Choice":
        """For options that hold users' names, which could be of any length."""
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)
        return self

    @property
    def value(self) -> Any:
        return list(self._options)[self.currentIndex()] if self._options else None

    def set_value(self, value: Any) -> None:
        if value in self._options:
            self.setCurrentIndex(list(self._options).index(value))

    def set_options(self, options: Mapping[Any, str]) -> None:
        if list(options.items()) != list(self._options.items()):
            value, self._options = self.value, dict(options)
            self.clear()
            self.addItems(list(options.values()))
            self.set_value(value)
