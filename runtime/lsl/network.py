"""Where LSL traffic may go. Must be settled before any other use of LSL."""

import configparser
import os
from pathlib import Path

import pylsl

from fewtrode.runtime.base.errors import require

# liblsl drops a configuration that it cannot parse and falls back to multicast, so only checked
# values are ever put into this one.
_LOOPBACK = """\
[ports]
IPv6 = disable
MulticastPort = {MulticastPort}
BasePort = {BasePort}
PortRange = {PortRange}
AllowRandomPorts = 1
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
Interfaces = {{127.0.0.1}}
LinkAddresses = {{}}
SiteAddresses = {{}}
OrganizationAddresses = {{}}
GlobalAddresses = {{}}
TTLOverride = 0
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {SessionID}
[tuning]
MulticastMinRTT = 0.05
MulticastMaxRTT = 0.5
UnicastMinRTT = 0.2
UnicastMaxRTT = 0.5
[log]
level = -3
"""


def loopback_config(session: str = "default", port: int = 16571, ports: int = 64) -> str:
    """A liblsl configuration that only ever talks to 127.0.0.1."""
    require(
        session.isascii() and session.replace("-", "").replace("_", "").isalnum(),
        f"the LSL SessionID {session!r} may hold only letters, digits, - and _ with --local",
    )
    return _LOOPBACK.format(
        MulticastPort=port, BasePort=port + 1, PortRange=ports, SessionID=session
    )


def local_config() -> str:
    """Keep the user's session and ports, so that their other programs are still found."""
    parser = configparser.ConfigParser(strict=False, interpolation=None)
    try:
        parser.read(os.environ.get("LSLAPICFG") or [])
        base = parser.getint("ports", "BasePort", fallback=16572)
        port = parser.getint("ports", "MulticastPort", fallback=16571)
        count = parser.getint("ports", "PortRange", fallback=64)
    except (configparser.Error, ValueError):
        return loopback_config()
    if not (0 < port < 65536 and 0 < base < base + count < 65536):
        return loopback_config()
    config = loopback_config(parser.get("lab", "SessionID", fallback="default"), port, count)
    return config.replace(f"BasePort = {port + 1}", f"BasePort = {base}")


def configure(*, local: bool) -> None:
    own = os.environ.get("LSLAPICFG")
    if local:
        pylsl.set_config_content(local_config())
    else:
        require(
            not own or Path(own).is_file(),
            f"LSLAPICFG names {own}, which does not exist, and LSL would use the whole network "
            "instead; correct it, unset it, or add --local",
        )
