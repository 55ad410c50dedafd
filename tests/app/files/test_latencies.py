import json
import math
import shutil
from pathlib import Path

import pytest

import tara
from tara.files.latencies import read_log
from tara.files.scenarios.sources import BUNDLED

LINUX = """PING depot.example (192.0.2.7) 56(84) bytes of data.
64 bytes from 192.0.2.7: icmp_seq=1 ttl=57 time=12.5 ms
64 bytes from 192.0.2.7: icmp_seq=1 ttl=57 time=99.0 ms (DUP!)
no answer yet for icmp_seq=3
[1700000000.1] 64 bytes from 192.0.2.7: icmp_seq=3 ttl=57 time=0.500 ms

--- depot.example ping statistics ---
4 packets transmitted, 2 received, +1 duplicates, 50% packet loss, time 3004ms
rtt min/avg/max/mdev = 0.500/6.500/12.500/6.000 ms
"""
MACOS = """PING depot.example (192.0.2.7): 56 data bytes
64 bytes from 192.0.2.7: icmp_seq=0 ttl=57 time=12.500 ms
ping: sendto: Network is unreachable
Request timeout for icmp_seq 1
64 bytes from 192.0.2.7: icmp_seq=2 ttl=57 time=0.500 ms
Request timeout for icmp_seq 3
"""
WINDOWS = """
Pinging 192.0.2.7 with 32 bytes of data:
Reply from 192.0.2.7: bytes=32 time=12.5ms TTL=57
Request timed out.
Reply from 192.0.2.7: bytes=32 time<1ms TTL=57
Reply from 192.0.2.1: Destination host unreachable.

Ping statistics for 192.0.2.7:
    Packets: Sent = 4, Received = 3, Lost = 1 (25% loss),
    Minimum = 0ms, Maximum = 12ms, Average = 6ms
"""
WRAPPING = "icmp_seq=65535 time=12.5 ms\nicmp_seq=1 time=0.5 ms\nFrom x icmp_seq=2 Unreachable\n"
SAME_LOG = {
    "linux": LINUX,
    "macos": MACOS,
    "windows": WINDOWS.replace("\n", "\r\n"),
    "wrapping": WRAPPING,
    "bare": "# measured on Monday\n12.5\n\n0.5\nlost\n",
    "decimal comma": "RTT\n12,5\nLost\n0,5\nNaN\n",
    "table": "round,host,round_trip_ms\n1,a,12.5\n2,a,\n3,a,0.5\n4,a,lost\n\n",
    "seconds": "time;latency (s)\n1;0,0125\n2;\n3;500 us\n4;timeout\n",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", SAME_LOG)
def test_every_form_gives_the_same_round_trips(form, encoding):
    Path("log").write_bytes(SAME_LOG[form].encode(encoding))
    assert read_log(Path("log")).round_trips.tolist() == [12.5, math.inf, 0.5, math.inf]


def test_pings_appended_to_one_file_follow_each_other():
    Path("log").write_text(LINUX + MACOS)
    assert read_log(Path("log")).round_trips.tolist() == [12.5, math.inf, 0.5, math.inf] * 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("rtt\n3\n-1\n", "line 3: '-1' is no round-trip time"),
        ("3\n4 miles\n", "line 2"),
        ("a,b\n1,2\n", "head their column round_trip_ms"),
        ("rtt_min,rtt_max\n1,2\n", "cannot tell"),
        ("lost\nlost\n", "no round trip that was answered"),
    ],
)
def test_a_bad_log_is_refused(text, words):
    Path("log").write_text(text)
    with pytest.raises(tara.InputError, match=words):
        read_log(Path("log"))


def test_a_steady_log_acts_as_that_delay_from_a_flag_a_file_or_python(cli):
    shutil.copytree(BUNDLED / "scenarios" / "paper-24", "day")
    Path("day/rtt.csv").write_text("12.5\n")
    steady = tara.run("day", period=10, delay=12.5, simulate=True)
    assert steady.history.staleness == 1
    link = tara.Link(log=Path("day/rtt.csv"))
    assert tara.run("day", period=10, to_agents=link, simulate=True).plan == steady.plan
    flags = "--simulate", "--json", "--out", "out"
    by_flag = cli("run", "day", "--period", 10, "--set", "to_agents.log=day/rtt.csv", *flags)
    with Path("day/scenario.toml").open("a") as file:
        file.write('\n[network]\nperiod = 10\nto_agents.log = "rtt.csv"\n')
    for _, out, _ in (by_flag, cli("run", "day", *flags)):
        assert json.loads(out)["msd"] == steady.plan.msd
