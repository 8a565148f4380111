"""The terminal dashboard, or plain lines when the output is not a terminal."""

import time
from typing import Any

from rich.columns import Columns
from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from fewtrode.runtime.base.errors import printable
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.model.model import Model
from fewtrode.runtime.outputs.lines import write_line
from fewtrode.runtime.outputs.monitor import CueReader, Monitor
from fewtrode.runtime.outputs.output import Health

_BAR = 32


def _facts(state: dict[str, Any]) -> list[tuple[str, str]]:
    latency, rate = state["decision"].get("latency_ms"), state["measured_rate"]
    facts = [("rate", f"{rate:.1f} Hz")] if rate else []
    if latency is not None:
        facts.append(("latency", f"{latency:.1f} ms" + " LATE" * state["decision"]["late"]))
    if state["cue"]:
        facts.append(("cue", printable(state["cue"])))
    if state["scored"]:
        facts.append(("accuracy", f"{state['right'] / state['scored']:.0%} of {state['scored']}"))
    return facts


def plain_line(state: dict[str, Any]) -> str:
    decision = state["decision"]
    shares = [f"{name} {p:.2f}" for name, p in (decision["probabilities"] or {}).items()]
    parts = [f"{decision['t']:7.1f} s", f"{decision['label'] or decision['status']:<10}", *shares]
    parts += [decision["detail"]] if "detail" in decision else []
    return printable("  ".join(parts + [f"{name} {value}" for name, value in _facts(state)]))


def quality_chips(quality: dict[str, str]) -> Columns:
    chips = [
        Text(f"{printable(name)} {word}", "green" if word == "good" else "bold black on yellow")
        for name, word in quality.items()
    ]
    return Columns(chips, padding=(0, 2))


def panel(state: dict[str, Any]) -> Panel:
    """Everything is Text, never markup, because the names come from files and streams."""
    decision = state["decision"]
    if decision["label"] is None:
        headline = Text(f" {decision['status'].replace('_', ' ').upper()} ", "bold black on yellow")
        headline.append(f" {printable(decision.get('detail', ''))}", "not bold default on default")
    else:
        headline = Text.assemble((f" {printable(decision['label'])} ", "bold reverse"))
    bars = Table.grid(padding=(0, 1))
    for name in state["classes"]:
        share = (decision["probabilities"] or {}).get(name)
        filled = round((share or 0) * _BAR)
        bar = Text.assemble(("█" * filled, "cyan"), ("·" * (_BAR - filled), "dim"))
        bars.add_row(Text(printable(name)), bar, Text("" if share is None else f"{share:4.0%}"))
    facts = Text("   ").join(
        Text.assemble((f"{name} ", "dim"), value) for name, value in _facts(state)
    )
    title = Text(printable(f"{state['stream']}, {decision['t']:.1f} s"))
    return Panel(
        Group(headline, "", bars, "", quality_chips(state["quality"]), facts),
        title=title,
        subtitle="Ctrl-C stops",
        width=80,
    )


class Dashboard(Monitor):
    def __init__(self, model: Model, read_cue: CueReader) -> None:
        super().__init__(model, read_cue)
        console = Console()
        self._live = Live(console=console, auto_refresh=False) if console.is_terminal else None
        self._stale = False

    def decision(self, decision: Decision, health: Health) -> None:
        super().decision(decision, health)
        self._stale = True
        if not self._live:
            write_line(plain_line(self.state))

    def flush(self) -> None:
        if self._live and self._stale:
            time.sleep(0.005)  # let the decision reach its consumers before drawing takes a core
            self._stale = False
            self._live.start()
            self._live.update(panel(self.state), refresh=True)

    def close(self) -> None:
        if self._live:
            self._live.stop()
