"""A line of text for each decision."""

import os

from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.outputs.output import Health, Output

STDOUT = 1


def write_line(line: str) -> None:
    # Not through sys.stdout: a thread that is stuck in its lock would hang the exit.
    rest = (line + "\n").encode()
    while rest:
        rest = rest[os.write(STDOUT, rest) :]


class JsonLines(Output):
    def decision(self, decision: Decision, health: Health) -> None:
        write_line(decision.as_json())
