import pytest

from fewtrode import FewtrodeError
from fewtrode.runtime.base.channels import bind, is_signal, rename, sorted_out, tidy
from fewtrode.runtime.base.units import given_scale


@pytest.mark.parametrize(
    "name", ["C3", "c3", "C3..", "EEG C3", "EEG.C3", " C3 ", "EEG C3-REF", "C3 (uV)"]
)
def test_spellings_of_one_electrode(name):
    assert tidy(name) == "C3"


def test_an_alias_counts_only_when_the_name_is_absent():
    assert bind(["T7", "P8"], ["T6", "T3"]) == [1, 0]
    assert bind(["T7", "T3"], ["T3", "T7"]) == [1, 0]


def test_overrides():
    assert rename(["", "", ""], ["c3", "C4"]) == ["C3", "C4", "ch3"]
    assert rename(["A1", "A2"], ["A2=Cz"]) == ["A1", "Cz"]
    assert rename(["Trig1", *(f"A{n}" for n in range(1, 33))], ["biosemi32"])[8::15] == ["C3", "C4"]
    with pytest.raises(FewtrodeError, match="3 names for 2 channels"):
        rename(["a", "b"], ["x", "y", "z"])


def test_what_is_not_signal():
    others = (
        "Trig1,EX1,AUX1,Right AUX,SampleCounter,Timestamp,Interpolate,AccX,EOG left,Status,STI 014"
    )
    assert not any(map(is_signal, others.split(",")))
    assert all(
        map(is_signal, ["C3", "A12", "EXG Channel 0", "TP9", "ECOG_RIGHT_0", "Temporal1", "STG4"])
    )


def test_units():
    assert [given_scale(unit) for unit in ("V", "mV", "µV", "microvolts", "0.5uV")] == [
        1e6,
        1e3,
        1,
        1,
        0.5,
    ]
    with pytest.raises(FewtrodeError, match="unknown unit"):
        given_scale("furlongs")


def test_a_declared_type_beats_a_guess_from_the_name():
    for name in ("DC1", "ACC1", "MC_1"):
        assert [is_signal(name, kind) for kind in ("", "ECoG", "seeg", "EEG")] == [0, 1, 1, 1]
    assert not is_signal("C3", "EOG")
    # A connector gives its type to every channel.
    assert not any(
        is_signal(name, kind) for name in ("Trig1", "Counter") for kind in ("EEG", "ECoG")
    )


def test_names_are_given_to_the_electrodes_and_not_to_a_trigger_before_them():
    assert sorted_out(["Trig1", "A1", "A2"], [""] * 3, ["C3", "C4"]) == (
        ["Trig1", "C3", "C4"],
        [1, 2],
    )
    assert sorted_out([""] * 3, [""] * 3, ["C3", "C4", "TRIGGER"])[1] == [0, 1]
