"""Runs the comodbus tool and its peers, on loopback and pseudo-terminals only."""

import json
import os
import subprocess
import tempfile
import time
import unittest

TOOL = os.environ["COMODBUS_TOOL"]


class ToolCase(unittest.TestCase):
    def tool(self, *words, status=0, stdin=b""):
        done = subprocess.run([TOOL, *map(str, words)], input=stdin, capture_output=True, timeout=60)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def lines(self, *words, **options):
        return [json.loads(line) for line in self.tool(*words, "--json", **options).stdout.splitlines()]

    def read(self, *words):
        return self.lines("read", *words)[0]["values"]

    def start(self, *words):
        """Starts a program, and returns it with the first line it prints."""
        process = subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True)
        self.addCleanup(lambda: (process.kill(), process.communicate()))
        return process, process.stdout.readline().strip()

    def serving(self, *words):
        _, line = self.start(TOOL, *words)
        self.assertTrue(line.startswith("listening on "), line)
        return line.removeprefix("listening on ")

    def cable(self):
        """The two ends of a null-modem cable."""
        folder = self.enterContext(tempfile.TemporaryDirectory())
        ends = [os.path.join(folder, name) for name in "ab"]
        socat = subprocess.Popen(["socat", *(f"pty,raw,echo=0,link={end}" for end in ends)])
        self.addCleanup(lambda: (socat.kill(), socat.wait()))
        while socat.poll() is None and not all(map(os.path.exists, ends)):
            time.sleep(0.01)
        return ends
