"""Where LSL traffic may go. Must be settled before any other use of LSL."""

from fewtrode.runtime.base.errors import require
from fewtrode.runtime.base.messages import in_command
from fewtrode.runtime.lsl.settings import as_text, own_settings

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


def loopback_config(
    session: str = "default", port: int = 16571, ports: int = 64, base: int | None = None
) -> str:
    """A liblsl configuration that only ever talks to 127.0.0.1."""
    require(
        session.isascii() and session.replace("-", "").replace("_", "").isalnum(),
        f"the LSL SessionID {session!r} may hold only letters, digits, - and _ with --local",
    )
    return _LOOPBACK.format(
        MulticastPort=port, BasePort=base or port + 1, PortRange=ports, SessionID=session
    )


def local_config() -> str:
    """Keep the user's session and ports, so that their other programs are still found."""
    own = own_settings()
    port, base = int(own.get("ports.MulticastPort", 16571)), int(own.get("ports.BasePort", 16572))
    count = min(int(own.get("ports.PortRange", 64)), 65536 - base)
    return loopback_config(own.get("lab.SessionID", "default"), port, count, base)


def configure(*, local: bool) -> None:
    """Refuses a configuration that liblsl would drop, before liblsl is loaded."""
    own = own_settings()
    import pylsl

    if local:
        pylsl.set_config_content(local_config())
    elif in_command.is_set() and "log.file" not in own and as_text(own).isascii():
        # liblsl logs to stderr from threads that we wait for, which a paused terminal would stop.
        pylsl.set_config_content(as_text(own | {"log.level": "-3"}))
