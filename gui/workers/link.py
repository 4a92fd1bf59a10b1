"""The window's end of the connection to one worker process."""

import hmac
import secrets
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtNetwork import QHostAddress, QNetworkProxy, QTcpServer, QTcpSocket

from gui.workers import protocol


class Link(QObject):
    """Waits for the process that knows `invitation`. What is sent before it comes is kept."""

    received = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.buffer = bytearray()
        self._unsent = bytearray()
        self._secret = secrets.token_hex(32).encode()
        self._socket: QTcpSocket | None = None
        self._server = QTcpServer(self)
        self._server.setProxy(QNetworkProxy(QNetworkProxy.ProxyType.NoProxy))
        self._server.newConnection.connect(self._answer)
        self._server.listen(QHostAddress(protocol.LOOPBACK))
        self.invitation = f"{self._server.serverPort()} {self._secret.decode()}"

    def send(self, data: bytes) -> None:
        if self._socket is None:
            self._unsent += data
        else:
            self._socket.write(data)
            self._socket.flush()  # now, and not after the window has repainted

    def close(self) -> None:
        self.blockSignals(True)
        self._server.close()
        if self._socket:
            self._socket.abort()
        self.deleteLater()

    def _answer(self) -> None:
        while caller := self._server.nextPendingConnection():
            caller.readyRead.connect(partial(self._read, caller))

    def _read(self, caller: QTcpSocket) -> None:
        if caller is not self._socket:
            if caller.bytesAvailable() < len(self._secret):
                return
            offered = bytes(caller.read(len(self._secret)).data())
            if self._socket or not hmac.compare_digest(offered, self._secret):
                caller.abort()
                return
            self._socket = caller
            self._server.close()
            caller.setSocketOption(QTcpSocket.SocketOption.LowDelayOption, 1)
            self.send(bytes(self._unsent))
            self._unsent.clear()
        self.buffer += caller.readAll().data()
        self.received.emit()
