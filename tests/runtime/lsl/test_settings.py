"""No test here lets liblsl see a configuration: it would answer a bad one with multicast."""

import os
import subprocess
import sys

import pylsl
import pytest

from fewtrode import FewtrodeError
from fewtrode.runtime.lsl import network, settings

GOOD = "; ours\r\n[ports]\r\nBasePort = 17000\r\n\r\n[lab]\r\nSessionID = booth-2\r\n# Old = 1\r\n"
MALFORMED = {
    "[lab]\n# our lab\n": "line 2 is not KEY = VALUE",
    "[lab]\n  ; indented\n": "line 2 is not KEY = VALUE",
    "[lab\nSessionID = a\n": "line 1 has no closing",
    "[lab]\nSessionID =\n": "line 2 is not KEY = VALUE",
    "[lab]\nSessionID = a\n[lab]\nSessionID = b\n": "line 4 sets SessionID a second time",
    "\ufeff[lab]\n": "byte order mark",
    "[multicast]\nResolveScope = machine ; only\n": "ResolveScope must be one of machine",
    "[multicast]\nMachineAddresses = {localhost}\n": "addresses in braces",
    "[multicast]\nAddressesOverride = 127.0.0.1\n": "addresses in braces",
    "[ports]\nIPv6 = no\n": "IPv6 must be one of",
    "[ports]\nBasePort = 99999\n": "from 1 to 65535",
    "[log]\nlevel = -4\n": "from -3 to 9",
}


@pytest.fixture(autouse=True)
def given(monkeypatch):
    """What would have been given to liblsl."""
    contents = []
    monkeypatch.setattr(pylsl, "set_config_content", contents.append)
    return contents


@pytest.mark.parametrize("local", [True, False])
@pytest.mark.parametrize("text", MALFORMED)
def test_a_malformed_file_is_refused(tmp_path, monkeypatch, given, text, local):
    (tmp_path / "bad.cfg").write_text(text, "utf-8")
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "bad.cfg"))
    with pytest.raises(FewtrodeError, match=f"bad.cfg: .*{MALFORMED[text]}.*whole network"):
        network.configure(local=local)
    assert given == []


def test_a_missing_file_is_refused(monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "absent.cfg")
    with pytest.raises(FewtrodeError, match="whole network"):
        network.configure(local=False)


def test_the_refusal_comes_before_liblsl_is_loaded(tmp_path):
    (tmp_path / "bad.cfg").write_text("# a comment\n")
    script = (
        "import sys; sys.modules['pylsl'] = None\n"  # importing it would fail
        "from fewtrode.runtime.lsl.network import configure; configure(local=True)"
    )
    environment = os.environ | {"LSLAPICFG": str(tmp_path / "bad.cfg")}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert b"FewtrodeError: cannot use the LSL configuration" in done.stderr


@pytest.mark.parametrize("place", ["work/lsl_api.cfg", "lsl_api/lsl_api.cfg"])
def test_local_keeps_the_session_and_ports_of_a_file_in_a_usual_place(
    tmp_path, monkeypatch, given, place
):
    for folder in ("work", "lsl_api"):
        (tmp_path / folder).mkdir()
    (tmp_path / place).write_text(GOOD)
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path / "work")
    network.configure(local=True)
    used = settings.parse(*given)
    assert (used["lab.SessionID"], used["ports.BasePort"]) == ("booth-2", "17000")
    assert used["multicast.AddressesOverride"] == "{127.0.0.1}"


def test_settings_survive_being_written_again():
    own = settings.parse(
        network.loopback_config() + GOOD.replace("BasePort", "Other").split("[lab]")[0]
    )
    assert settings.parse(settings.as_text(own)) == own
    assert "#" not in settings.as_text(settings.parse(GOOD))
