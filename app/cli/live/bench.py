"""`fewtrode bench`."""

import tempfile
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fewtrode.cli import options as o
from fewtrode.cli.terminal import progress_bars, say, say_json, say_table, tell
from fewtrode.runtime.base.errors import require


def bench(
    model: Annotated[
        Path | None,
        Argument(metavar="[MODEL]", help="Default: one calibrated on a simulated person."),
    ] = None,
    seconds: o.Seconds = 30.0,
    channels: Annotated[
        int | None, Option(metavar="N", help="Channels to stream. Default: 64, or the model's cap.")
    ] = None,
    rate: o.Rate = None,
    json: o.Json = False,
    plot: Annotated[
        Path | None, Option(metavar="PNG", help="Also draw the latencies, as .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Measure this computer's latency, beside that of a bare LSL echo."""
    from fewtrode.bench import latency
    from fewtrode.runtime.lsl.network import configure
    from fewtrode.runtime.model.model import Model

    configure(local=True)
    o.check_outputs([plot], [model])
    require(
        not plot or plot.suffix.lower() in (".png", ".svg", ".pdf"),
        "--plot must end in .png, .svg or .pdf",
    )
    with tempfile.TemporaryDirectory() as folder:
        if model is None:
            from fewtrode.demo import simulated_model
            from fewtrode.simulators.person import Subject

            model, channels = Path(folder) / "bench.fewtrode", 64 if channels is None else channels
            latency.check_size(channels, rate or 512, 1)
            with progress_bars() as progress:
                simulated_model(
                    Subject(rate=min(rate or 512, 2048)), min(channels, 8), progress
                ).save(model)
            rate = rate or 512
        loaded = Model.load(model)
        channels = len(loaded.about.get("cap", loaded.inputs)) if channels is None else channels
        tell(f"Measuring for {seconds:g} s: {channels} channels at {rate or loaded.rate:g} Hz.")
        measured = latency.measure(
            loaded, latency.run_command(model), seconds or 30, channels, rate or loaded.rate
        )
    if plot:
        from fewtrode.reports.latency_plot import save_latency_plot

        save_latency_plot(measured.latency_ms, measured.floor_ms, plot)
    if json:
        say_json(measured.summary)
    else:
        _say(measured.summary, 1000 * loaded.timing.hop)


def _say(summary: dict[str, Any], deadline: float) -> None:
    keys = ("p50", "p95", "p99", "max", "jitter")
    rows = [
        [name, *(f"{summary[which][key]:.2f}" for key in keys), f"{summary[cpu]:.1f}%"]
        for name, which, cpu in (
            ("fewtrode", "latency_ms", "cpu_percent"),
            ("floor (bare echo)", "floor_ms", "floor_cpu_percent"),
        )
    ]
    say_table(["milliseconds", *keys, "CPU"], rows)
    say()
    if stages := summary["stages_ms"]:
        say(
            "By stage (p50): "
            + ", ".join(f"{name.replace('_', ' ')} {ms:.2f} ms" for name, ms in stages.items())
            + "."
        )
    say(
        f"Memory: {summary['memory_mb']:.0f} MB. Missed deadlines ({deadline:g} ms): "
        f"{summary['missed']} of {summary['decisions']}."
    )
    say(
        "This computer does not keep up. Close other programs, or stream fewer channels."
        if summary["missed"]
        else "This computer keeps up."
    )
