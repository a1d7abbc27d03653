"""Starts, questions, measures and kills the processes of the soak. Every wait has a limit."""

import json
import os
import random
import re
import select
import signal
import subprocess
import time
from pathlib import Path

PATIENCE = 30
STREAK = 30
ENDINGS = ["right", "interrupted", "unsent"]
# Name, the server's endpoint, window.
LINKS = [("TCP", "tcp", 1), ("TCP, window 16", "tcp", 16), ("UDP, window 4", "udp", 4), ("RTU", "rtu", 1)]


def require(holds, finding):
    if not holds:
        raise AssertionError(finding)


class Peer:
    living = []

    def __init__(self, name, *words):
        self.name = name
        # The C library counts the blocks in its thread cache as in use.
        environment = {**os.environ, "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
        # In the shell's session, a frozen peer would get SIGHUP if that shell ended.
        self.process = subprocess.Popen([os.environ["SOAK_PEER"], *map(str, words)], env=environment,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        Peer.living.append(self)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        Peer.living.remove(self)
        self.process.kill()
        self.process.communicate()
        require(failure or self.process.returncode == -signal.SIGKILL,
                f"{self.name} ended by itself, with status {self.process.returncode}")

    def ask(self, command=b"?"):
        for peer in Peer.living:
            require(peer.process.poll() is None, f"{peer.name} ended by itself, with status {peer.process.returncode}")
        os.write(self.process.stdin.fileno(), command)
        require(select.select([self.process.stdout], [], [], PATIENCE)[0], f"{self.name} hangs")
        line = self.process.stdout.readline()
        if not line:
            raise AssertionError(f"{self.name} ended by itself, with status {self.process.wait(PATIENCE)}")
        return json.loads(line)

    def wait_until(self, holds, finding):
        deadline = time.monotonic() + PATIENCE
        while not holds(report := self.ask()):
            require(time.monotonic() < deadline, f"{self.name}: {finding}: {report}")
            time.sleep(0.02)
        return report

    def resources(self):
        folder = Path("/proc", str(self.process.pid))
        anonymous = re.search(r"^Anonymous:\s*(\d+) kB", (folder / "smaps_rollup").read_text(), re.M)
        return {"heap bytes": self.ask()["heap"], "resident bytes": int(anonymous[1]) * 1024,
                "descriptors": len(os.listdir(folder / "fd"))}


class Site:
    """Where one server after another is found."""

    def __init__(self, port):
        # On 127.0.0.1, another program could be given the port numbers while the server is down.
        host = "127.{}.{}.{}".format(*random.sample(range(1, 255), 3))
        self.port = port
        self.urls = {"tcp": f"tcp://{host}:0", "udp": f"udp://{host}:0", "rtu": f"rtu://{port}?baud=921600"}


class Server(Peer):
    def __init__(self, name, site):
        super().__init__(name, "serve", site.urls["tcp"], site.urls["udp"])
        self.site = site

    def __enter__(self):
        report = self.ask()
        self.site.urls.update(tcp=report["tcp"], udp=report["udp"])
        self.site.port.symlink_to(report["port"])
        return self

    def __exit__(self, *failure):
        # First, since the terminal's number is free for other programs once the server is gone.
        self.site.port.unlink()
        super().__exit__(*failure)

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def settle(self):
        self.wait_until(lambda report: report["connections"] == 1, "more than the serial line stays open")


class Client(Peer):
    def __init__(self, name, site):
        links = [word for _, endpoint, window in LINKS for word in (site.urls[endpoint], window)]
        super().__init__(name, "call", random.getrandbits(32), *links)

    def ask(self, command=b"?"):
        report = super().ask(command)
        for (name, *_), link in zip(LINKS, report["links"], strict=True):
            require(link["wrong"] == 0, f"{self.name}, {name}: a wrong reply: {link}")
            require(link["repeated"] == 0, f"{self.name}, {name}: a call completed twice: {link}")
        return report

    def start(self):
        self.ask(b"s")

    def prove_links(self):
        """Waits for a streak of right answers on every link, counted from now."""
        before = self.ask()["links"]

        def recovered(report):
            return all(min(link["streak"], link["right"] - old["right"]) >= STREAK
                       for old, link in zip(before, report["links"]))

        return self.wait_until(recovered, "a link does not recover")["links"]

    def settle(self):
        """Lets the calls under way complete."""
        def all_completed(report):
            return all(link["started"] == sum(link[ending] for ending in ENDINGS) for link in report["links"])

        self.ask(b"r")
        return self.wait_until(all_completed, "a call is lost")["links"]
