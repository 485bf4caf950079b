"""The button that says who is watching, and the dialog that starts and stops a live page."""

from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QCheckBox, QRadioButton, QWidget

from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.serving import EVERY_NETWORK, THIS_COMPUTER, UNENCRYPTED
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.controls import Button, button
from stetho_rt.ui.widgets.form import Form
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.qr_code import QrCode
from stetho_rt.ui.widgets.text import Text, paragraph
from stetho_rt.words.text import joined

_OF_A_SCOPE = (
    "Whoever has the address can see the trace, the rate and the call, and can listen. "
    "A new exam or another input ends that address."
)
_OF_A_WARD = (
    "Whoever has the address can see every bed and hear its alarms. "
    "It adds to the bedside alarms, and does not replace them."
)


class LivePageDialog(Form):
    def __init__(self, parent: QWidget, page: LivePage) -> None:
        self._page, has_beds = page, page.feed.has_beds
        self.local = QRadioButton("Only on this computer")
        self.network = QRadioButton("Also on phones and tablets in this network")
        self.names = QCheckBox("Show the patients' names")
        (self.local if page.serving.is_local else self.network).setChecked(True)
        self.names.setChecked(page.serving.with_names)
        self._choices, self._shared, self.code = QWidget(), QWidget(), QrCode(225)
        self._choices.setLayout(column(self.local, self.network, self.names, gap=8))
        self.names.setVisible(has_beds)
        self.address, self.watching = paragraph(), Text(pixels=16, bold=True)
        self.address.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.copy, self._terms = button("Copy the address", self._copy), paragraph(colour=theme.DIM)
        self.copy.setAutoDefault(False)
        beside = column(self.watching, self.address, self.copy, self._terms, None, gap=8)
        self._shared.setLayout(row(self.code, (beside, 1), gap=12))
        self.caution = paragraph(colour=theme.S2)
        what = paragraph(_OF_A_WARD if has_beds else _OF_A_SCOPE, theme.DIM)
        body = column(what, self._choices, self._shared, self.caution, gap=8)
        super().__init__(parent, "Live page", body, "", self._start_or_stop)
        self.setMinimumWidth(580)
        self.cancel.setText("Close")
        self.local.toggled.connect(self.refresh)
        self._shown: object = None
        self.refresh()

    def _start_or_stop(self) -> None:
        page = self._page
        self.problem.clear()
        if page.address:
            page.stop()
        else:
            serving = replace(page.serving, with_names=self.names.isChecked())
            if self.local.isChecked() != serving.is_local:
                serving = replace(
                    serving, host=EVERY_NETWORK if serving.is_local else THIS_COMPUTER
                )
            page.start(serving)
        self.refresh()

    def _copy(self) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText(self._page.address)

    def refresh(self) -> None:
        serving, address = self._page.serving, self._page.address
        self.watching.show_text(f"{self._page.watching} watching")
        if (shown := (address, self.local.isChecked())) == self._shown:
            return
        self._shown, exposed = shown, not (self.local.isChecked() or serving.certificate)
        self._choices.setVisible(not address)
        self._shared.setVisible(bool(address))
        self.confirm.setText("Stop sharing" if address else "Start")
        (self.cancel if address else self.confirm).setDefault(True)  # a stray Enter does no harm
        self.caution.setText(f"{UNENCRYPTED}." if exposed else "")
        self.caution.setVisible(exposed)
        if address:
            self.code.show_text(address)
            self.address.setText("/\n".join(address.rsplit("/", 1)))
            local = serving.is_local and "It opens on this computer only."
            names = "Names are sent." if serving.with_names else "No patient's name is sent."
            self._terms.setText(joined(" ", local, names))


class LivePageButton(Button):
    def __init__(self, page: LivePage) -> None:
        super().__init__(tip="Let others watch in a browser (Ctrl+L)", width=100)
        self.page = page
        self.dialog: LivePageDialog | None = None
        self.setCheckable(True)
        self.setObjectName("menu")
        self.clicked.connect(self._open)

    def _open(self) -> None:
        self.dialog = self.dialog or LivePageDialog(self.window() or self, self.page)
        self.dialog.show()
        self.refresh()

    def refresh(self) -> None:
        self.setChecked(is_on := self.page.address is not None)
        self.setText(f"{self.page.watching} watching" if is_on else "Live page")
        if self.dialog and self.dialog.isVisible():
            self.dialog.refresh()

    def put_away(self) -> None:
        self.page.close()
        if self.dialog:
            self.dialog.close()
