"""Test hosts: Linux network namespaces on one bridge, with no route out. They share this machine's cores and disk."""

import os
import secrets
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple


class Host(NamedTuple):
    name: str
    ip: str
    namespace: str
    bridge: str  # the namespace that has the other end of its link

    def running(self, *command):
        """The command line that runs `command` on this host, as the same process."""
        named = ["unshare", "--uts", "sh", "-c", 'hostname "$0" && exec "$@"', self.name]
        return ["ip", "netns", "exec", self.namespace, *named, *map(str, command)]

    def cut_link(self):
        """Take its link off the bridge. Its packets then vanish, and neither side is told."""
        _ip("-n", self.bridge, "link", "set", self.name, "nomaster")

    def attempts_to_leave(self):
        """How often the kernel found no route for this host, or a question went to its name server, where none runs."""
        text = subprocess.check_output(self.running("cat", "/proc/net/snmp"), text=True)
        rows = [line.split() for line in text.splitlines()]
        counts = {
            (names[0], name): value
            for names, values in zip(rows[::2], rows[1::2], strict=True)
            for name, value in zip(names, values, strict=True)
        }
        return {"no route": int(counts["Ip:", "OutNoRoutes"]), "name lookups": int(counts["Udp:", "NoPorts"])}

    def processes(self):
        return subprocess.check_output(["ip", "netns", "pids", self.namespace], text=True).split()


def why_no_hosts():
    if not hasattr(os, "geteuid") or os.geteuid():
        return "making network namespaces needs root"
    if not (shutil.which("ip") and shutil.which("unshare")):
        return "making network namespaces needs the programs ip and unshare"
    tried = subprocess.run(["unshare", "--net", "--uts", "--mount", "true"], capture_output=True, text=True)
    return f"this system allows no network namespaces: {tried.stderr.strip()}" if tried.returncode else None


@contextmanager
def three_hosts():
    prefix = f"cellcache-{secrets.token_hex(4)}"  # a run that was killed leaves its names behind
    hosts = [Host(f"node{number}", f"10.77.0.{number}", f"{prefix}-{number}", prefix) for number in (1, 2, 3)]
    with ExitStack() as undo:
        for namespace in (prefix, *(host.namespace for host in hosts)):
            _ip("netns", "add", namespace)
            undo.callback(_ip, "netns", "delete", namespace)
        _ip("-n", prefix, "link", "add", "bridge0", "up", "type", "bridge")
        for name, ip, namespace, _ in hosts:
            peer = ["peer", "name", "eth0", "netns", namespace]
            _ip("-n", prefix, "link", "add", name, "up", "master", "bridge0", "type", "veth", *peer)
            _ip("-n", namespace, "address", "add", f"{ip}/24", "dev", "eth0")
            for link in ("eth0", "lo"):
                _ip("-n", namespace, "link", "set", link, "up")
            files = Path("/etc/netns", namespace)  # `ip netns exec` shows them in /etc
            files.mkdir(parents=True)
            undo.callback(shutil.rmtree, files)
            (files / "hosts").write_text("127.0.0.1 localhost\n" + "".join(f"{one.ip} {one.name}\n" for one in hosts))
            (files / "resolv.conf").write_text("nameserver 127.0.0.1\n")
        yield hosts


def _ip(*words):
    subprocess.run(["ip", *words], check=True)
