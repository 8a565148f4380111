"""Open Sound Control over UDP."""

import math
import socket
from contextlib import suppress

from pythonosc.osc_message_builder import OscMessageBuilder

from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.outputs.lsl import word_for
from fewtrode.runtime.outputs.output import Health, Output


class Osc(Output):
    def __init__(self, address: str, n_classes: int) -> None:
        host, _, port = address.rpartition(":")
        require(
            port.isdecimal() and 0 < int(port) < 65536,
            f"--osc takes PORT or HOST:PORT, not {address!r}",
        )
        try:
            # Looked up once, here: a name server must never be asked during a decision.
            self._address = (socket.gethostbyname(host or "127.0.0.1"), int(port))
        except (OSError, UnicodeError) as error:
            raise FewtrodeError(f"--osc: cannot find the host {host!r}") from error
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._nothing = [math.nan] * n_classes

    def decision(self, decision: Decision, health: Health) -> None:
        if decision.command:
            self._send("/fewtrode/command", decision.command)
        self._send("/fewtrode/decision", word_for(decision), decision.status, decision.t)
        # Silence would leave a patch with the last numbers that it heard.
        shares = decision.probabilities.values() if decision.probabilities else self._nothing
        self._send("/fewtrode/probabilities", *shares)

    def _send(self, path: str, *values: str | float) -> None:
        message = OscMessageBuilder(path)
        for value in values:
            message.add_arg(value)
        with suppress(OSError):  # nobody listening, or a full buffer
            self._socket.sendto(message.build().dgram, self._address)

    def close(self) -> None:
        self._socket.close()
