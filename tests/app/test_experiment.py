"""Record, calibrate and run, with a simulated participant and a real browser."""

import json
import resource
import signal
import subprocess
import time
from collections import Counter

import numpy as np
from playwright.sync_api import expect
from support import PLANTED, cli, command, copy, free_port, inlet, read_until, run, started, unique

import fewtrode
from fewtrode.recordings.labels.schedule import balanced_order
from fewtrode.recordings.reading import read
from fewtrode.recordings.writing import write

ODD = ("<script>", "[bold]")
PATIENCE = {"timeout": 60_000}


def test_cues_are_balanced_and_shuffled():
    order = balanced_order(["a", "b", "c"], 9, np.random.default_rng(0))
    assert Counter(order) == {"a": 9, "b": 9, "c": 9}
    assert order[:6] != order[6:12]


def test_a_whole_experiment(page, tmp_path):
    name, port, classes = unique(), free_port(), ",".join(ODD)
    saved, model, url = tmp_path / "run.xdf", tmp_path / "model", f"http://127.0.0.1:{port}/"
    cueing = [
        "record",
        "--stream",
        name,
        "--classes",
        classes,
        "--cue-seconds",
        3,
        "--pause-seconds",
        0.6,
    ]
    with started(
        "simulate",
        "--follow",
        "--name",
        name,
        "--classes",
        classes,
        "--effect",
        0.8,
        "--channels",
        12,
        "--fault",
        "flat:Pz",
    ):
        with started(*cueing, "-o", saved, "--trials", 6, "--port", port) as recorder:
            read_until(recorder.stderr, url)
            markers = inlet("fewtrode-cues")
            page.goto(url)
            expect(page.locator("#head .poor title")).to_have_text("Pz: flat", **PATIENCE)
            page.click("#start")
            for word in ODD:
                expect(page.locator("#label")).to_have_text(word, **PATIENCE)
            assert [markers.pull_sample(10)[0][0] for _ in range(2)] in [
                ["pause", word] for word in ODD
            ]
            assert recorder.wait(120) == 0
            assert (
                recorder.stdout.read()
                .splitlines()[-1]
                .startswith(f"Next: fewtrode calibrate {saved}")
            )
        assert read(saved).summary()["markers"] == {"pause": 13, ODD[0]: 6, ODD[1]: 6}
        cli("calibrate", saved, "-o", model, "--max-channels", 2)
        assert set(fewtrode.Model.load(model).electrodes) == PLANTED

        with started(
            "run",
            model,
            "--stream",
            name,
            "--web",
            "--port",
            port,
            "--record",
            tmp_path / "live.xdf",
        ) as decoder:
            read_until(decoder.stderr, "Listening")
            page.goto(url)
            expect(page.locator("#bars span")).to_have_text(list(ODD), **PATIENCE)
            cued = cli(*cueing, "-o", tmp_path / "second.xdf", "--trials", 3, "--terminal")
            assert "1 of 6: +" in cued.stdout
            expect(page.locator("#accuracy")).to_contain_text("% of")
            expect(page.locator("#rate")).to_contain_text("Hz")
            assert page.evaluate(
                "() => { const c = traces; return c.getContext('2d').getImageData(0, 0, c.width, "
                "c.height).data.some(Boolean) }"
            )
            decoder.send_signal(signal.SIGINT)
            assert decoder.wait(20) == 0
    scores = json.loads(cli("evaluate", model, tmp_path / "live.xdf", "--json").stdout)
    assert scores["n_spans"] >= 5
    assert scores["balanced_accuracy"] > 0.75


def test_the_feedback_page_says_when_it_is_cut_off_and_reconnects(page, tmp_path):
    odd = dict(zip(("left", "right"), ODD, strict=True))
    fewtrode.calibrate(run(1), odd).save(tmp_path / "model")
    name, port = unique(), free_port()
    with started("simulate", "--name", name, "--channels", 12):
        for attempt in range(2):
            with started(
                "run", tmp_path / "model", "--stream", name, "--web", "--port", port, "--jsonl"
            ) as decoder:
                read_until(decoder.stderr, "Open http")
                if not attempt:
                    page.goto(f"http://127.0.0.1:{port}/feedback")
                expect(page.locator("#offline")).to_be_hidden(**PATIENCE)
                expect(page.locator("#label")).to_have_text(ODD[attempt], **PATIENCE)
            expect(page.locator("#offline")).to_be_visible(**PATIENCE)


def test_the_three_reports_stand_alone_and_keep_names_as_text(page, tmp_path):
    files = [tmp_path / f"sub-{person}_{n}.xdf" for person in (1, 2) for n in (1, 2)]
    for seed, path in enumerate(files):
        recording = copy(run(seed, 48), channels=[*run(1).channels[:-1], "<img src=x>$^$"])
        recording.data[:, -1] = 0
        write(recording, path)
    labels = ["--label", f"left={ODD[0]}", "--label", f"right={ODD[1]}"]
    cli(
        "calibrate",
        *files[:2],
        *labels,
        "-o",
        tmp_path / "model",
        "--report",
        tmp_path / "calibrate.html",
    )
    cli("evaluate", tmp_path / "model", files[2], "--report", tmp_path / "evaluate.html")
    table = cli(
        "compare",
        *files,
        *labels,
        "--config",
        "default,psd",
        "--random",
        1,
        "--last",
        "--report",
        tmp_path / "compare.html",
    )
    assert "Unified selection" in table.stdout
    for name, images, words in (
        ("calibrate", 8, "Expect"),
        ("evaluate", 3, "balanced accuracy"),
        ("compare", 1, "scored highest"),
    ):
        page.goto((tmp_path / f"{name}.html").as_uri())
        expect(page.locator(".verdict")).to_contain_text(words)
        assert (
            page.evaluate("[...document.images].filter((image) => image.naturalWidth > 300).length")
            == images
        )
        assert page.locator("img").count() == images
        assert page.locator("script").count() == 0
        if name != "compare":
            expect(page.locator("body")).to_contain_text("Classes <script>, [bold]")
            expect(page.locator("table").last).to_contain_text("<img src=x>$^$")


def test_a_kill_loses_at_most_the_last_second(tmp_path):
    name, saved = unique(), tmp_path / "killed.xdf"
    with (
        started("simulate", "--name", name),
        started("record", "-o", saved, "--stream", name, "--terminal") as recorder,
    ):
        read_until(recorder.stdout, "1 of 40: +")
        began = time.monotonic()
        time.sleep(4)
        recorder.kill()
        lasted = time.monotonic() - began
    assert read(saved).seconds > lasted - 1
    assert "never overwritten" in cli("record", "-o", saved, status=2).stderr


def test_a_full_disk_stops_the_recording_and_keeps_what_it_holds(tmp_path):
    name, saved, room = unique(), tmp_path / "full.xdf", 100_000
    with started("simulate", "--name", name):
        done = subprocess.run(
            command("record", "-o", saved, "--stream", name, "--terminal"),
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
    assert (done.returncode, "recording has stopped" in done.stderr) == (2, True)
    assert read(saved).seconds > room / (32 * 4 + 9) / 250 - 0.5
