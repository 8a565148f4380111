"""`fewtrode demo`."""

from fewtrode.cli import options as o
from fewtrode.cli.terminal import offer_page, progress_bars, say, until_stopped


def demo(seconds: o.Seconds = None, web: o.Web = False, port: o.Port = 8765) -> None:
    """Simulate a person, calibrate, and decode them live: for 30 s, or 120 s with --web."""
    from fewtrode.demo import amplifier, simulated_model
    from fewtrode.reports import wording
    from fewtrode.running import opened
    from fewtrode.runtime.lsl.network import configure
    from fewtrode.runtime.lsl.streams import StreamOptions
    from fewtrode.runtime.session.publishing import Publishing
    from fewtrode.simulators.person import Person, Subject

    configure(local=True)
    person = Person(Subject(), seed=3)
    sources = " and ".join(f"{label} under {site}" for label, site in person.planted.items())
    say(f"A simulated person wears {len(person.channels)} electrodes, and imagines {sources}.")
    with progress_bars() as progress:
        model = simulated_model(person.subject, 4, progress)
    say(f"Calibration chose {', '.join(model.electrodes)}. {wording.forecast_sentence(model)}")

    publishing, score = Publishing(port=port if web else None, printing="dashboard"), None
    with (
        until_stopped(),
        amplifier(person) as stream,
        opened(model, StreamOptions(stream), publishing) as (session, outputs),
    ):
        score = outputs.dashboard.score
        if outputs.url:
            offer_page(outputs.url)
        for _ in session.decisions(seconds or (120 if web else 30)):
            if outputs.abandoned():
                break
    if score and score.scored:
        say(f"Live accuracy: {score.right / score.scored:.0%} of {score.scored} scored decisions.")
    else:
        say("No cue lasted long enough to be scored; give it more --seconds.")
    say("Next, with an amplifier: fewtrode streams")
