"""New from template, with a preview that follows the settings."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QListWidget, QWidget

from engine.building import build, changes
from engine.core import limits
from engine.core.errors import ModelError, SojournError
from engine.expressions.names import key_of, plain_symbol
from engine.expressions.units import TIME_UNITS
from engine.model import edits
from engine.model.document import Model, Parameter, Template
from engine.templates import recipes, rule
from engine.templates.blueprint import SettingError
from engine.templates.components import COMPONENTS, parameter_names
from gui.dialogs import preview
from gui.dialogs.dialog import Dialog
from gui.widgets import controls
from gui.widgets.text import error_label, plain_label

_COLUMNS = ("Component", "Count", "Failure rate", "Repair rate")


class TemplateDialog(Dialog):
    def __init__(
        self, parent: QWidget, create: Callable[[Model], object], model: Model | None = None
    ) -> None:
        """Given a generated `model`, it starts from that one's settings."""
        super().__init__(parent, "New from Template", "Create")
        self.create_model = create
        self.outline: Model | None = None
        self.values: dict[str, dict[str, str]] = {name: {} for name in recipes.RECIPES}
        self.components = [["pump", "2", "1e-3", "0.1"], ["valve", "1", "1e-4", "0.25"]]
        self.rule = "pump and valve"
        self.halts = self.merged = False
        self._needs: list[QLineEdit] = []
        self._renamed: tuple[int, str, list[str]] | None = None
        self.messages: dict[str, QLabel] = {}
        self.list = QListWidget()
        self.list.setAccessibleName("Template")
        self.list.addItems([recipe.title for recipe in recipes.RECIPES.values()])
        self.list.setFixedWidth(self.list.sizeHintForColumn(0) + 16)
        self.summary, self.count, self.preview = (
            plain_label(wrap=True),
            plain_label(),
            preview.Preview(),
        )
        self.unit = controls.Choice(
            "Time unit",
            {k: f"{word}s" for k, word in TIME_UNITS.items()},
            lambda _: self.update_preview(),
        )
        self.unit.set_value(model.time_unit if model and model.time_unit in TIME_UNITS else "h")
        self.settings = controls.column()
        area = controls.scrolling(controls.column(self.summary, self.settings, None))
        area.setFixedWidth(460)
        right = controls.column(
            self.preview, controls.row(self.count, None, plain_label("Time in"), self.unit)
        )
        self.setLayout(
            controls.column(
                controls.row(self.list, area, right), self.error, self.buttons, margin=12
            )
        )
        self.resize(1100, 520)
        if model and model.template:
            self._start_from(model, model.template)
        self.list.currentRowChanged.connect(self._build_form)
        self.list.setCurrentRow(
            list(recipes.RECIPES).index(model.template.name) if model and model.template else 0
        )

    def _start_from(self, model: Model, template: Template) -> None:
        own_names = {key_of(name): setting for setting, name in template.renamed.items()}
        values = self.values[template.name] = {
            own_names.get(p.key, p.name): edits.respelt(p.value, own_names, model.parameter_keys)
            for p in model.parameters
        }
        if template.components:
            self.components = [
                [name, *(values.get(key, "") for key in parameter_names(name))]
                for name in template.components
            ]
            self.rule, self.halts, self.merged = template.rule, template.halts, model.merge_down

    @property
    def name(self) -> str:
        return list(recipes.RECIPES)[self.list.currentRow()]

    def _line(self, name: str, text: str, store: Callable[[str], object]) -> QLineEdit:
        line = QLineEdit(text)
        line.setAccessibleName(name)
        line.textEdited.connect(lambda typed: store(typed.strip()))
        line.textEdited.connect(lambda _: self.update_preview())
        return line

    def _message(self, key: str) -> QLabel:
        self.messages[key] = error_label()
        return self.messages[key]

    def _build_form(self) -> None:
        recipe, values = recipes.RECIPES[self.name], self.values[self.name]
        self.summary.setText(recipe.summary)
        controls.clear(self.settings)
        self.messages = {}
        settings = recipe.settings(Template(self.name, components=("x",)))
        if recipe is COMPONENTS:
            settings = settings[-2:]
            self._build_components()
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for row, setting in enumerate(settings):
            line = self._line(
                setting.name,
                values.get(setting.name, setting.default),
                partial(values.__setitem__, setting.name),
            )
            line.setFixedWidth(96)
            for column, widget in enumerate(
                (
                    plain_label(setting.label),
                    plain_label(plain_symbol(setting.name), muted=True),
                    line,
                )
            ):
                grid.addWidget(widget, 2 * row, column)
            grid.addWidget(self._message(setting.name), 2 * row + 1, 0, 1, 3)
        grid.setColumnStretch(0, 1)
        self.settings.addLayout(grid)
        self.update_preview()

    def _build_components(self) -> None:
        def rearrange(change: Callable[[], object]) -> None:
            needs = rule.needs_in(self.rule, [cells[0] for cells in self.components])
            change()
            if needs is not None:
                self.rule = rule.from_needs(
                    {row[0]: needs.get(row[0], "1") for row in self.components}
                )
            self._build_form()

        def raise_row(index: int) -> None:
            self.components.insert(index - 1, self.components.pop(index))

        def add_row() -> None:
            rearrange(partial(self.components.append, fresh))
            name = f"{_COLUMNS[0]} {len(self.components)}"
            line = [x for x in self.findChildren(QLineEdit) if x.accessibleName() == name][-1]
            line.setFocus()
            line.selectAll()

        grid = QGridLayout()
        for column, title in enumerate((*_COLUMNS[:2], "Needed", *_COLUMNS[2:])):
            grid.addWidget(plain_label(title, muted=True), 0, column)
        self._needs = []
        for index, cells in enumerate(self.components):
            for column, title in enumerate(_COLUMNS):
                store = partial(self._set_cell, cells, column)
                line = self._line(f"{title} {index + 1}", cells[column], store)
                grid.addWidget(line, index + 1, column if column < 2 else column + 1)
                if column == 1:
                    self._needs.append(self._line(f"Needed {index + 1}", "", self._write_rule))
                    grid.addWidget(self._needs[-1], index + 1, 2)
            sooner = controls.tool_button(
                "raise", "Repair this one sooner", partial(rearrange, partial(raise_row, index))
            )
            sooner.setEnabled(index > 0)
            grid.addWidget(sooner, index + 1, 5)
            grid.addWidget(
                controls.tool_button(
                    "remove",
                    "Remove component",
                    partial(rearrange, partial(self.components.pop, index)),
                ),
                index + 1,
                6,
            )
        for column, stretch in enumerate((4, 2, 2, 3, 3)):
            grid.setColumnStretch(column, stretch)
        fresh = [
            edits.free_name("part", {cells[0] for cells in self.components}),
            "1",
            "1e-3",
            "0.1",
        ]
        add = controls.tool_button(
            "add",
            "Add component",
            add_row,
            text=True,
        )
        self._rule_line = self._line("Up when", self.rule, self._read_rule)
        self._rule_line.setPlaceholderText("one of each works")
        hint = plain_label("Such as: 2 of pump and (valve or all fan)", muted=True)
        rows = (
            grid,
            self._message("components"),
            controls.row(add, None),
            controls.row(plain_label("Up when"), self._rule_line),
            hint,
            self._message("up"),
            self._option("halts", "Nothing more fails while the system is down"),
            self._option("merged", "Merge the down states in the picture"),
        )
        self.settings.addLayout(controls.column(*rows))
        self._read_rule(self.rule)

    def _option(self, attribute: str, text: str) -> QWidget:
        def toggled() -> None:
            setattr(self, attribute, box.isChecked())
            self.update_preview()

        box = QCheckBox(text)
        box.setChecked(getattr(self, attribute))
        box.toggled.connect(toggled)
        return box

    def _write_rule(self, _need: str) -> None:
        pairs = zip(self.components, self._needs, strict=True)
        self.rule = rule.from_needs({cells[0]: line.text().strip() for cells, line in pairs})
        self._rule_line.setText(self.rule)

    def _read_rule(self, text: str) -> None:
        self.rule, names = text, [cells[0] for cells in self.components]
        needs = rule.needs_in(text, names) or {}
        for name, line in zip(names, self._needs, strict=True):
            line.setText(needs.get(name, ""))
            line.setPlaceholderText("1" if needs else "by rule")

    def _set_cell(self, cells: list[str], column: int, text: str) -> None:
        """The rule follows a component's name as it is retyped."""
        if column == 0:
            if self._renamed is None or self._renamed[:2] != (id(cells), self.rule):
                self._renamed = id(cells), self.rule, rule.around(self.rule, cells[0])
            self.rule = text.join(parts := self._renamed[2])
            self._renamed = id(cells), self.rule, parts
            self._rule_line.setText(self.rule)
        cells[column] = text

    def _outline(self) -> Model:
        values, listed = dict(self.values[self.name]), self.name == COMPONENTS.name
        for name, *cells in self.components if listed else ():
            values.update(zip(parameter_names(name), cells, strict=True))
        names = [cells[0] for cells in self.components] if listed else []
        model = recipes.outline(
            self.name,
            {},
            names,
            self.rule if listed else "",
            self.unit.value,
            listed and self.halts,
        )
        model = replace(model, merge_down=listed and self.merged)
        own = {parameter.name for parameter in model.parameters}
        model = edits.with_values(
            model, {name: text for name, text in values.items() if name in own}
        )
        # A setting may use a parameter of the model that this dialog started from.
        needed = edits.names_in(edits.expressions_of(model), model.parameter_keys)
        return edits.put(
            model,
            *(Parameter(name, values[name]) for name in needed if name in values.keys() - own),
        )

    def update_preview(self) -> None:
        """Counts the states first, and builds only what is small enough to preview."""
        shown, self.outline, fault = None, None, ("", "")
        try:
            outline = self._outline()
            size = recipes.counts_of(outline)[1]
            shown = changes.settled(outline) if size <= preview.MOST_STATES else None
            if shown:
                build.evaluate(shown).require_valid()
            self.outline = outline
            if objection := recipes.objection_to(outline):
                fault = next(iter(self.messages)), objection
            self.count.setText(
                f"{size:,} states"
                + (", shown as a table and plots" if size > limits.DRAWN_STATES else "")
            )
        except SojournError as error:
            setting = error.setting if isinstance(error, SettingError) else ""
            fault = setting if setting in self.messages else next(iter(self.messages)), str(error)
            self.count.setText("")
        for key, label in self.messages.items():
            label.setText(fault[1] if key == fault[0] else "")
            label.setVisible(key == fault[0])
        self.preview.show_model(shown, "Too many states to preview." if self.outline else "")
        self.go.setEnabled(self.outline is not None)

    def carry_out(self) -> None:
        if self.outline is None:
            raise ModelError("Mend the settings first.")
        self.create_model(changes.settled(self.outline))
