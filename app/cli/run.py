"""`fewtrode run`."""

import gc
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from fewtrode.cli import options as o
from fewtrode.cli.terminal import command, offer_page, tell, until_stopped
from fewtrode.runtime.errors import log, require


def run(
    model: o.ModelFile,
    stream: o.LiveStream = None,
    jsonl: Annotated[
        bool, Option("--jsonl", help="Print decisions as JSON lines, in place of the dashboard.")
    ] = False,
    seconds: o.Seconds = None,
    name: Annotated[
        str,
        Option(
            "--name", metavar="NAME", help="The outlets are NAME-decisions and NAME-probabilities."
        ),
    ] = "fewtrode",
    web: o.Web = False,
    port: o.Port = 8765,
    osc: Annotated[
        str | None, Option(metavar="[HOST:]PORT", help="Also send decisions by OSC.")
    ] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE.xdf", help="Save the signal, markers and decisions.")
    ] = None,
    rule: o.Rule = None,
    steadiness: o.Steadiness = None,
    adapt: o.Adapt = None,
    threshold: o.Threshold = None,
    dwell: o.Dwell = None,
    local: o.Local = False,
    rate: o.Rate = None,
    unit: o.Unit = None,
    channel_names: o.ChannelNames = None,
) -> None:
    """Decode a live LSL stream."""
    with until_stopped(), ExitStack() as stack:
        from fewtrode.recordings.spans import cue_reader, labelling_of
        from fewtrode.runtime import wording
        from fewtrode.runtime.live.network import configure
        from fewtrode.runtime.live.session import Session
        from fewtrode.runtime.live.streams import StreamOptions
        from fewtrode.runtime.model import Model
        from fewtrode.runtime.outputs.lsl import Outlets
        from fewtrode.runtime.outputs.output import Output, Queued

        configure(local=local)
        require(name, "--name must not be empty")
        loaded = Model.load(model).tuned(
            rule=rule, steadiness=steadiness, adapt=adapt, threshold=threshold, dwell=dwell
        )
        if loaded.about.get("forecast", {}).get("above_chance") is False:
            log.warning("At calibration: %s", wording.AT_CHANCE)
        labelling, outlets = labelling_of(loaded), Outlets(loaded, name)
        outputs: list[Output] = []

        def add(output: Output) -> Output:
            stack.callback(output.close)
            outputs.append(output)
            return output

        add(outlets)
        if osc:
            from fewtrode.runtime.outputs.osc import Osc

            add(Osc(osc))
        if web:
            from fewtrode.runtime.outputs.browser import Browser

            browser = Browser(loaded, cue_reader(labelling), port)
            add(Queued(browser, "The web server"))
            offer_page(browser.server.url)
        if record:
            from fewtrode.recordings.recorder import recorder

            add(
                recorder(
                    record,
                    [marker for marker, label in labelling.labels.items() if marker == label],
                    unit,
                )
            )
        if jsonl:
            from fewtrode.runtime.outputs.lines import JsonLines

            printer = add(Queued(JsonLines(), "Printing"))
        else:
            from fewtrode.runtime.outputs.dashboard import Dashboard

            printer = add(Queued(Dashboard(loaded, cue_reader(labelling)), "The dashboard"))

        session = Session(
            loaded, StreamOptions(stream, rate, unit, o.names(channel_names)), outputs
        )
        gc.freeze()  # a full collection over all the imports would hold up a decision
        for _ in session.decisions(seconds):
            # A closed pipe ends the run only if nobody else is listening.
            if printer.failed and not (osc or web or record or outlets.heard()):
                break
    saved = record and record.exists()
    tell(f"Next: {command('evaluate', model, record) if saved else command('bench', model)}")
