"""A long-lived client whose server keeps dying, and a long-lived server whose clients keep vanishing."""

import os
import random
import socket
import tempfile
import time
import unittest
from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

from peers import ENDINGS, LINKS, PATIENCE, Client, Server, Site, require

SECONDS = int(os.environ.get("SOAK_SECONDS", 0))
WARM_UP_ROUNDS = 3
LEAST_ROUNDS = 5
# Asio keeps a few blocks for reuse, and the heap's free pages stay resident.
ALLOWED_GROWTH = {"heap bytes": 4096, "resident bytes": 256 * 1024, "descriptors": 0}


class Gauge:
    """Holds a process at rest to the most that it used while warming up."""

    def __init__(self, peer):
        self.peer = peer
        self.samples = []

    def sample(self):
        self.samples.append(self.peer.resources())
        for resource, allowed in ALLOWED_GROWTH.items():
            warm, now = self.warm(resource), self.samples[-1][resource]
            require(now <= warm + allowed, f"{self.peer.name}: {resource} grew from {warm} to {now}")

    def warm(self, resource):
        return max(sample[resource] for sample in self.samples[:WARM_UP_ROUNDS])

    def rows(self):
        for resource in ALLOWED_GROWTH:
            later = [sample[resource] for sample in self.samples[WARM_UP_ROUNDS:]]
            yield f"{self.peer.name}, {resource}", self.warm(resource), max(later), later[-1]


def leave_half_a_request(site):
    """What a kill cannot be timed to do, since a client writes a frame at once."""
    request = bytes.fromhex("0001 0000 0006 01 04 0000 0001")
    part = request[:random.randrange(1, len(request))]
    for scheme, kind in {"tcp": socket.SOCK_STREAM, "udp": socket.SOCK_DGRAM}.items():
        url = urlsplit(site.urls[scheme])
        with socket.socket(type=kind) as link:
            link.settimeout(PATIENCE)
            link.connect((url.hostname, url.port))
            link.send(part)
    line = os.open(site.port, os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK)
    os.write(line, request[6:9])
    os.close(line)


def visit_and_vanish(site):
    """Gives the visitor's totals."""
    with Client("a vanishing client", site) as visitor:
        visitor.start()
        visitor.prove_links()
        totals = visitor.settle()
        visitor.start()
        time.sleep(random.uniform(0.005, 0.1))
    leave_half_a_request(site)
    return totals


def print_table(heading, rows):
    print(f"\n{heading[0]:<40}" + "".join(f"{cell:>13}" for cell in heading[1:]))
    for name, *cells in rows:
        print(f"{name:<40}" + "".join(f"{cell:>13,}" for cell in cells))


def print_calls(title, totals):
    columns = ["started", *ENDINGS]
    print_table([title, *columns], [[name, *map(link.get, columns)] for (name, *_), link in zip(LINKS, totals)])


class Soak(unittest.TestCase):
    def setUp(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.steady, self.shaky = Site(folder / "steady"), Site(folder / "shaky")
        self.server = self.enterContext(Server("long-lived server", self.steady))
        with Server("the server that picks the ports", self.shaky):
            self.client = self.enterContext(Client("long-lived client", self.shaky))
        self.gauges = [Gauge(self.client), Gauge(self.server)]
        self.visitors_calls = [Counter() for _ in LINKS]
        self.calls_cut_off = Counter()

    def play_round(self, dies_frozen):
        self.client.start()
        time.sleep(random.uniform(0, 0.2))
        with Server("a restarted server", self.shaky) as doomed:
            for total, link in zip(self.visitors_calls, visit_and_vanish(self.steady)):
                total.update(link)
            self.client.prove_links()

            # Longer than the client's timeout, so that replies come late.
            doomed.freeze()
            time.sleep(0.3)
            doomed.thaw()
            self.client.prove_links()

            self.server.settle()
            before = self.client.settle()
            for gauge in self.gauges:
                gauge.sample()

            if dies_frozen:
                doomed.freeze()
            self.client.start()
            time.sleep(random.uniform(0.005, 0.1))
        for (name, *_), old, link in zip(LINKS, before, self.client.settle()):
            self.calls_cut_off[name] += link["interrupted"] - old["interrupted"]

    def test_nothing_is_lost_and_nothing_grows(self):
        start = time.monotonic()
        rounds = 0
        while rounds < LEAST_ROUNDS or time.monotonic() - start < SECONDS:
            self.play_round(dies_frozen=rounds % 2 == 0)
            rounds += 1
        for name, *_ in LINKS:
            self.assertGreater(self.calls_cut_off[name], 0, f"{name}: no kill met a request")

        print(f"{rounds} servers and {rounds} clients killed in {time.monotonic() - start:.0f} s")
        print_calls("Calls of the long-lived client", self.client.settle())
        print_calls("Calls of the vanishing clients", self.visitors_calls)
        print_table(["At rest", "warmed up", "most since", "last"],
                    [row for gauge in self.gauges for row in gauge.rows()])


if __name__ == "__main__":
    unittest.main()
