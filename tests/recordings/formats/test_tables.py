import contextlib
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import noise, table_rows

from fewtrode import FewtrodeError
from fewtrode.recordings.reading import read
from fewtrode.recordings.recording import Marker, ReadOptions

VALUES = np.round(20 * noise(500, 2), 2)
ROWS = [
    f"{n / 250:.4f},{a},{b},{'gauche' if n < 250 else 'détente'}" for n, (a, b) in enumerate(VALUES)
]
CLEAN = "\n".join(["time,C3,C4,label", *ROWS]) + "\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": (
        '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"').replace(".", ",") + '"'
    ).encode(),
    "title": ("Session 4, 12 May\n\n" + CLEAN).encode(),
    "padded title": ("sep=,\nSession 4,,,\n,,,\n" + CLEAN + ",,,\n").encode(),
    "blank lines": CLEAN.replace("\n", "\n\n").encode(),
    "trailing separator": CLEAN.replace("\n", ",\n").encode(),
    "padding": CLEAN.replace(",", " , ").encode(),
    "typographic minus": CLEAN.replace("-", "\u2212").encode(),
    "header as a comment": ("# " + CLEAN).encode(),
    "row numbers": "\n".join(
        f"{n - 1 if n else ''},{line}" for n, line in enumerate(CLEAN.splitlines())
    ).encode(),
    "repeated header": CLEAN.replace(ROWS[99], ROWS[99] + "\ntime,C3,C4,label").encode(),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "one byte of another code page": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "a missing time": CLEAN.replace("\n0.0000,", "\nn/a,").replace("\n0.4000,", "\n,").encode(),
    "units row": CLEAN.replace("label\n", "label\ns,uV,uV,\n").encode(),
}


def opened(tmp_path, content, name="table.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(tmp_path / name, ReadOptions(**options))


@pytest.mark.parametrize(
    ("old", "new"), [("\n0.0000,", "\n#DIV/0!,"), (",-", ",minus ")], ids=["first row", "half"]
)
def test_words_among_numbers_are_named_and_never_drop_a_row_or_channel(tmp_path, old, new):
    with pytest.raises(FewtrodeError, match=r"line \d+ has .* in a column of numbers"):
        opened(tmp_path, CLEAN.replace(old, new))


def test_a_row_of_units_is_applied(tmp_path):
    recording = opened(tmp_path, CLEAN.replace("label\n", "label\n[s],[mV],[uV],\n"))
    np.testing.assert_allclose(recording.data, VALUES * [1000, 1], rtol=1e-6)


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved_the_result_is_the_same(tmp_path, how):
    recording = opened(tmp_path, SAVED[how])
    assert (recording.rate, recording.channels, recording.classes) == (
        250,
        ["C3", "C4"],
        ["détente", "gauche"],
    )
    assert recording.markers == [Marker(0, 1, "gauche"), Marker(1, 1, "détente")]
    np.testing.assert_array_equal(recording.data, VALUES.astype(np.float32))


def test_a_cut_last_line_is_left_out_with_a_warning(tmp_path, caplog):
    assert len(opened(tmp_path, CLEAN[:-14]).data) == 499
    assert "Line 501 is cut short" in caplog.text


def test_a_typo_names_its_line_and_an_empty_cell_is_not_a_number(tmp_path):
    with pytest.raises(FewtrodeError, match="line 12 has '1o3'"):
        opened(tmp_path, CLEAN.replace(ROWS[10], "0.04,1o3,2,gauche"))
    assert np.isnan(opened(tmp_path, CLEAN.replace(ROWS[10], "0.04,,2,gauche")).data[10, 0])


def test_bare_numbers_ask_for_the_rate(tmp_path):
    content = "\n".join(f"{a},{b}" for a, b in VALUES * 1e-6)
    with pytest.raises(FewtrodeError, match="--rate"):
        opened(tmp_path, content)
    recording = opened(tmp_path, content, rate=100, channel_names=("C3", "C4"))
    assert recording.channels == ["C3", "C4"]
    np.testing.assert_allclose(recording.data, VALUES, rtol=1e-5)


def test_a_marker_column_with_milliseconds_and_a_counter(tmp_path):
    rows = [
        f"{4 * n},{n % 256},{a},{b},{7.0 if n == 100 else 0}" for n, (a, b) in enumerate(VALUES)
    ]
    recording = opened(tmp_path, "\n".join(["Time (ms),n,C3,C4,Marker", *rows]))
    assert (recording.rate, recording.channels, recording.markers) == (
        250,
        ["C3", "C4"],
        [Marker(0.4, 0, "7")],
    )
    assert recording.classes == []


def test_openvibe(tmp_path):
    events = {3: "769:800,0.01:0.02,0:1.5", 300: "770,1.25,0"}
    rows = [
        f"{n / 256:.5f},{n // 32},{a},{b},{events.get(n, ',,')}" for n, (a, b) in enumerate(VALUES)
    ]
    recording = opened(
        tmp_path, "\n".join(["Time:256Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration", *rows])
    )
    assert (recording.rate, recording.channels) == (256, ["C3", "C4"])
    assert recording.markers == [
        Marker(0.01, 0, "769"),
        Marker(0.02, 1.5, "800"),
        Marker(1.25, 0, "770"),
    ]


def test_the_first_generation_of_openbci_text(tmp_path):
    rows = [
        ", ".join([str(n % 256), *map(str, row), "0.1", "0.2", "0.9"])
        for n, row in enumerate(noise(300, 8))
    ]
    recording = opened(
        tmp_path,
        "\n".join(["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", *rows]),
        "a.txt",
    )
    assert recording.rate == 250
    np.testing.assert_allclose(recording.data, noise(300, 8), rtol=1e-6)


@pytest.mark.parametrize(("name", "separator"), [("train.asc", "  "), ("train.csv", ",")])
def test_data_set_v_tables_need_no_flag(tmp_path, name, separator):
    np.savetxt(tmp_path / name, table_rows(1), "%.7e", separator)
    recording = read(tmp_path / name)
    assert (recording.kind, recording.rate, recording.classes) == ("table", 16, ["2", "3", "7"])
    assert recording.channels[26] == "C4:12Hz"


def test_data_set_v_raw_files_need_no_flag(tmp_path):
    np.savetxt(
        tmp_path / "train.asc",
        np.column_stack([20 * noise(1024, 32), np.repeat([2, 7], 512)]),
        "%.7e",
    )
    recording = read(tmp_path / "train.asc")
    assert (recording.rate, recording.channels[7], recording.markers) == (
        512,
        "C3",
        [Marker(0, 1, "2"), Marker(1, 1, "7")],
    )


def test_input_past_a_limit_is_refused(tmp_path):
    with pytest.raises(FewtrodeError, match="1024"):
        opened(tmp_path, "\n".join(",".join(map(str, row)) for row in noise(12, 1100)), rate=250)
    with pytest.raises(FewtrodeError, match="30000"):
        opened(tmp_path, CLEAN, rate=1e6)
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(2**31 + 1)
    with pytest.raises(FewtrodeError, match="limit of 2048 MB"):
        read(tmp_path / "huge.csv")


CELLS = [
    "",
    " ",
    "0",
    "1",
    "-2.5",
    "3,5",
    "1e400",
    "nan",
    "inf",
    '"',
    "x",
    "time",
    "label",
    "marker",
    "12:00:01.5",
    "1551484880195",
    "%OpenBCI",
    "Time:0Hz",
    "Event Id",
    "Event Date",
    "Event Duration",
    "1:2",
    "1.2.3",
    "#",
]


def reads_or_is_refused(tmp_path, content, rate):
    with contextlib.suppress(FewtrodeError):
        recording = opened(tmp_path, content, rate=rate)
        assert recording.data.shape[1] == len(recording.channels) > 0
        assert recording.rate > 0


@settings(max_examples=1500)
@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(
            st.lists(st.sampled_from(CELLS), min_size=max(n - 1, 1), max_size=n), max_size=8
        )
    ),
    st.sampled_from(",;\t "),
    st.sampled_from([None, 250]),
)
def test_any_table_gives_only_clean_errors(tmp_path, rows, separator, rate):
    reads_or_is_refused(tmp_path, "\n".join(separator.join(row) for row in rows), rate)


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(SAVED)), st.integers(0, 600), st.binary(max_size=6), st.integers(0, 900)
)
def test_damaged_text_gives_only_clean_errors(tmp_path, how, at, junk, length):
    reads_or_is_refused(tmp_path, (SAVED[how][:at] + junk + SAVED[how][at:])[:length], None)
