"""Colours, the font and the style sheet."""

from dataclasses import dataclass
from functools import cache

from PyQt6.QtGui import QColor, QFont
from PyQt6.QtWidgets import QWidget

from stetho_rt.events import Call, Quality
from stetho_rt.words.kinds import kind_of

BACKGROUND, PANEL, LINE = "#090d12", "#111820", "#24303d"
TEXT, DIM = "#e3eaf1", "#8796a6"
GREEN, ENVELOPE, S1, S2 = "#5fe3a1", "#d8e6f2", "#6cb8ff", "#ffbb70"
RED, YELLOW, CYAN, PINK = "#ff5a5a", "#ffd84a", "#45d8e8", "#ff9ad5"
S1_SHADE, S2_SHADE, ARTIFACT_SHADE, GAP_SHADE = "#16283a", "#2a2620", "#3d1c22", "#20262e"
PRIORITY_COLOURS = {"high": RED, "medium": YELLOW, "technical": CYAN}
LISTED_CALL_COLOURS = {"present": YELLOW, "absent": GREEN, "unknown": DIM}
colour = cache(QColor)


@dataclass(frozen=True)
class Palette:
    """The colours of what is drawn both on screen and on paper."""

    ink: str
    dim: str
    rule: str
    grid: str
    trace: str
    rate: str
    s1: str
    s2: str
    artifact: str
    on_paper: bool = False

    def of_kind(self, name: str) -> str:
        return kind_of(name).on_paper if self.on_paper else kind_of(name).on_screen

    def of_call(self, sought: str, call: Call) -> str:
        return {"present": self.of_kind(sought), "absent": self.ink}.get(call, self.dim)


SCREEN = Palette(TEXT, DIM, LINE, "#435363", GREEN, TEXT, S1_SHADE, S2_SHADE, ARTIFACT_SHADE)
PAPER = Palette(
    *("#16202b", "#5d6b79", "#d5dbe1", "#8f9ba7", "#16202b", "#0a7d55"),
    *("#dcecfb", "#fcebd6", "#fbd9d9"),
    on_paper=True,
)

_PIXELS, _SMALL_PIXELS = 13, 11
_STYLE = f"""
QWidget {{ color: {TEXT}; }}
QPushButton[small="true"], QPushButton#menu[small="true"] {{ padding: 1px 6px; }}
QWidget#window {{ background: {BACKGROUND}; }}
QDialog {{ background: {BACKGROUND}; border: 1px solid {DIM}; }}
QFrame#card {{ background: {PANEL}; border-radius: 8px; }}
QPushButton, QComboBox, QSpinBox, QLineEdit, QPlainTextEdit, QAbstractItemView {{
    background: #18222d; border: 1px solid {LINE}; border-radius: 6px; padding: 5px 10px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {DIM}; }}
QPushButton:checked {{ background: #1f4666; border-color: {S1}; }}
QPushButton#record:checked {{ background: #5a1f26; border-color: {RED}; }}
QPushButton#menu {{ padding: 5px 2px; }}
QPushButton#primary:enabled {{ background: #1f4666; border-color: {S1}; }}
QPushButton:disabled {{ color: #4c5967; }}
QPushButton::menu-indicator {{ width: 0; }}
QCheckBox::indicator {{ width: 12px; height: 12px; border: 2px solid {DIM}; border-radius: 4px; }}
QCheckBox::indicator:checked {{ background: {S1}; border-color: {TEXT}; }}
QRadioButton::indicator {{
    width: 12px; height: 12px; border: 2px solid {DIM}; border-radius: 8px; }}
QRadioButton::indicator:checked {{ background: {S1}; border-color: {TEXT}; }}
QMenu {{ background: #18222d; border: 1px solid {LINE}; padding: 4px; }}
QMenu::item {{ padding: 6px 20px; }}
QMenu::item:selected, QAbstractItemView::item:selected {{ background: #1f4666; }}
QMenu::item:disabled {{ color: {DIM}; }}
QMenu::separator {{ height: 1px; background: {LINE}; margin: 4px; }}
QTreeView {{ background: {PANEL}; border: 0; padding: 0; outline: 0; }}
QTreeView::item {{ padding: 3px 2px; }}
QTreeView::item:selected {{ color: {TEXT}; }}
QHeaderView {{ background: {PANEL}; border: 0; padding: 0; }}
QHeaderView::section {{ background: {PANEL}; color: {DIM}; border: 0; padding: 4px; }}
QToolTip {{ background: #18222d; color: {TEXT}; border: 1px solid {LINE}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ border: 0; width: 0; height: 0; }}
QScrollBar, QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
QAbstractScrollArea::corner {{ background: transparent; }}
QScrollBar:vertical {{ width: 8px; }}
QScrollBar:horizontal {{ height: 8px; }}
QScrollBar::handle {{ background: {DIM}; border-radius: 4px; min-height: 8px; }}
QSlider::groove:horizontal {{ height: 4px; background: {LINE}; border-radius: 2px; }}
QSlider::handle:horizontal {{
    background: {TEXT}; width: 14px; margin: -5px 0; border-radius: 7px; }}
"""


def style(zoom: float = 1) -> str:
    """Dialogs keep their size, and a bed's panel sizes its own type."""
    return f"""{_STYLE}
QWidget {{ font-size: {round(zoom * _PIXELS)}px; }}
QPushButton[small="true"] {{ font-size: {round(zoom * _SMALL_PIXELS)}px; }}
QDialog QWidget, BedPanel QWidget {{ font-size: {_PIXELS}px; }}
"""


def zoom_of(widget: QWidget) -> float:
    """Qt hands the style sheet's font down to every widget, and so the window's zoom with it."""
    usual = _SMALL_PIXELS if widget.property("small") else _PIXELS
    return max(1.0, widget.font().pixelSize() / usual)


def faint(name: str, alpha: int) -> QColor:
    made = QColor(name)
    made.setAlpha(alpha)
    return made


@cache
def font(pixels: float, *, bold: bool = False) -> QFont:
    chosen = QFont()
    chosen.setPixelSize(max(1, round(pixels)))
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return chosen


def quality_colour(quality: Quality | None) -> str:
    colours = {"good": GREEN, "artifact": S2}
    return colours.get(quality.state, DIM) if quality else DIM
