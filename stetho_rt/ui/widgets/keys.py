"""A window's keys, and the list of them."""

from collections.abc import Callable

from PyQt6.QtWidgets import QDialog, QGridLayout, QWidget

from stetho_rt.ui import theme
from stetho_rt.ui.widgets.controls import button, shortcut
from stetho_rt.ui.widgets.text import Text

Key = tuple[str, str, Callable[[], object] | None]  # without an action, it is only listed


def keys_button(window: QWidget, keys: list[Key]) -> QWidget:
    """Binds the keys, and gives the button that lists them."""

    def show_list() -> None:
        dialog = QDialog(window)
        dialog.setWindowTitle("Keys")
        grid = QGridLayout(dialog)
        grid.setVerticalSpacing(2)
        for index, (names, words, _) in enumerate(keys):
            side, line = divmod(index, (len(keys) + 1) // 2)
            grid.addWidget(
                Text(names.split()[0], colour=theme.S1, bold=True, width=90), line, 2 * side
            )
            grid.addWidget(Text(words, width=230), line, 2 * side + 1)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    keys = [*keys, ("F1 ?", "This list", show_list), ("F11", "Full screen", None)]
    keys.append(("Ctrl+Q", "Close the window", None))
    for names, _, action in keys:
        if action:
            shortcut(window, names, action)
    return button("?", show_list, "Keys (F1)")
