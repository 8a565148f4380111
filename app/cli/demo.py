"""`fewtrode demo`."""

from contextlib import ExitStack

from fewtrode.cli import options as o
from fewtrode.cli.terminal import offer_page, progress_bars, say, until_stopped


def demo(seconds: o.Seconds = None, web: o.Web = False, port: o.Port = 8765) -> None:
    """Simulate a person, calibrate, and decode them live: for 30 s, or 120 s with --web."""
    from fewtrode.demo import amplifier, simulated_model
    from fewtrode.recordings.spans import cue_reader, labelling_of
    from fewtrode.runtime import wording
    from fewtrode.runtime.live.network import configure
    from fewtrode.runtime.live.session import Session
    from fewtrode.runtime.live.streams import StreamOptions
    from fewtrode.runtime.outputs.browser import Browser
    from fewtrode.runtime.outputs.dashboard import Dashboard
    from fewtrode.runtime.outputs.output import Queued
    from fewtrode.simulators.person import Person, Subject

    configure(local=True)
    person = Person(Subject(), seed=3)
    sources = " and ".join(f"{label} under {site}" for label, site in person.planted.items())
    say(f"A simulated person wears {len(person.channels)} electrodes, and imagines {sources}.")
    with progress_bars() as progress:
        model = simulated_model(person.subject, 4, progress)
    say(f"Calibration chose {', '.join(model.electrodes)}. {wording.forecast_sentence(model)}")

    cues = cue_reader(labelling_of(model))
    dashboard = Dashboard(model, cues)
    with until_stopped(), ExitStack() as stack:
        outputs = [Queued(dashboard, "The dashboard")]
        if web:
            browser = Browser(model, cues, port)
            outputs.append(Queued(browser, "The web server"))
            offer_page(browser.server.url)
        for output in outputs:
            stack.callback(output.close)
        session = Session(model, StreamOptions(stack.enter_context(amplifier(person))), outputs)
        for _ in session.decisions(seconds or (120 if web else 30)):
            if outputs[0].failed:
                break
    if score := dashboard.score.scored:
        say(f"Live accuracy: {dashboard.score.right / score:.0%} of {score} scored decisions.")
    else:
        say("No cue lasted long enough to be scored; give it more --seconds.")
    say("Next, with an amplifier: fewtrode streams")
