"""The plot of `fewtrode bench`."""

from pathlib import Path

import numpy as np

from fewtrode.reports.page import new_figure, plotting
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.files import replacing


def save_latency_plot(latency_ms: Array, floor_ms: Array, path: Path) -> None:
    with plotting():
        figure = new_figure(9, 3.4)
        in_time, in_order = figure.subplots(1, 2)
        for values, name, style in (
            (latency_ms, "fewtrode", "-"),
            (floor_ms, "floor (bare echo)", "--"),
        ):
            in_time.plot(np.arange(len(values)) + 1, values, style, linewidth=1, label=name)
            in_order.step(
                np.sort(values), np.linspace(0, 100, len(values) + 1)[1:], style, where="post"
            )
        in_time.set(xlabel="decision", ylabel="latency (ms)", ylim=(0, None))
        in_order.set(xlabel="latency (ms)", ylabel="decisions this fast (%)", xlim=(0, None))
        figure.legend(loc="outside upper center", ncols=2)
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=120)
