"""`decode` against Wireshark's reading of recorded traffic.

COMODBUS_CAPTURES names a folder of NAME.frames, each with a NAME.expected.jsonl.
"""

import json
import os
import sys
import unittest
from pathlib import Path

from tool import ToolCase


class Captures(ToolCase):
    def test_every_frame_reads_as_in_wireshark(self):
        logs = sorted(Path(os.environ["COMODBUS_CAPTURES"]).glob("*.frames"))
        self.assertTrue(logs)
        for log in logs:
            ours = self.lines("decode", "--framing", "tcp", stdin=log.read_bytes())
            theirs = log.with_suffix(".expected.jsonl").read_text().splitlines()
            for mine, expected in zip(ours, map(json.loads, theirs), strict=True):
                self.assertEqual({key: mine.get(key) for key in expected}, expected, log.name)


if __name__ == "__main__":
    if "COMODBUS_CAPTURES" not in os.environ:
        print("Skipped: COMODBUS_CAPTURES names no folder of recorded traffic.")
        sys.exit(77)
    unittest.main()
