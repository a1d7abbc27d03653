import json
import signal
import socket
import tempfile
import unittest
from pathlib import Path

from tool import TOOL, ToolCase

ANY_PORT = "tcp://127.0.0.1:0"


class Site(ToolCase):
    def file(self, content):
        path = Path(self.enterContext(tempfile.TemporaryDirectory()), "site.json")
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return path

    def box(self, device="heidelberg", **keys):
        return {"device": device, "url": self.serving("simulate", ANY_PORT, "--device", device), **keys}

    def leading(self, content):
        process, _ = self.start(TOOL, "site", self.file(content), "--json", "--for", 50)
        return process

    def until(self, process, wanted):
        for line in process.stdout:
            if wanted(site := json.loads(line)):
                return site
        self.fail("the leader ended first")

    def test_it_shares_the_limit_and_ends_on_a_signal(self):
        boxes = [self.box(name="bay 1", phases="L2L3L1", failsafe=6), self.box("alfen"), self.box("ebee")]
        process = self.leading({"limit_amps": 24, "watchdog": 20, "chargers": boxes})
        site = self.until(process, lambda site: site["drawn_amps"] == site["counted_amps"] == [24, 24, 24])
        self.assertEqual([(each["name"], each["granted_amps"]) for each in site["chargers"]],
                         [("bay 1", 8), ("charger 2", 8), ("charger 3", 8)])
        self.until(process, lambda _: self.read(boxes[0]["url"], "holding", 261, 2) == [80, 60]
                   and self.read(boxes[0]["url"], "holding", 257) == [20000])
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(), 0)

    def test_a_meter_takes_the_household_off(self):
        process = self.leading({"limit_amps": [32, 32, 9], "chargers": [self.box(phases="L1")],
                                "meter": self.box("siemens-pac3100", fallback_amps=6)})
        site = self.until(process, lambda site: site["grid_amps"] is not None)
        self.assertEqual((site["grid_amps"], site["budget_amps"]), ([4, 2, 1], [32, 30, 8]))

    def test_files_work_as_windows_editors_save_them(self):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            text = ('// Garage\r\n{"limit_amps": 32, /* A */ "chargers": [{"name": "Süd €\\u001b[2J",\r\n'
                    f'"device": "ebee", "url": "tcp://127.0.0.1:{deaf.getsockname()[1]}"}}]}} // end')
            for content in [text.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")] + [
                    ("\ufeff" + text).encode("utf-16-be")]:
                site, ending = self.lines("site", self.file(content), "--for", 0, status=1)
                self.assertEqual(site["chargers"][0]["name"], "Süd €\x1b[2J")
                self.assertEqual(ending["message"], "no wallbox answered")
            table = self.tool("site", self.file(text.encode()), "--for", 0, status=1).stdout.decode()
            self.assertRegex(table, r"Süd €\\u001b\[2J +unread")
            self.assertRegex(table, r"budget +32.0 A +32.0 A +32.0 A")

    def test_a_mistake_is_named_and_nothing_is_written(self):
        box = self.box()
        other = {**box, "unit": 2}
        port = box["url"].rsplit(":", 1)[1]
        serial = {"device": "heidelberg", "url": "rtu:///no/such/port"}

        def site(*more, **keys):
            return {"limit_amps": 32, "chargers": [box, *more], **keys}

        for content, cause in [
            (site(limit_amp=1), "unknown key 'limit_amp'; the keys are limit_amps"),
            (site({**other, "name": "yard", "phase": "L1"}), r"charger 2 \(yard\): unknown key 'phase'"),
            (site({"device": "ebee"}), "charger 2: url is missing"),
            ({"chargers": [box]}, "limit_amps is missing"),
            (site(limit_amps="32"), 'limit_amps is "32"'),
            (site(limit_amps=0), "limit_amps is 0"),
            (site(limit_amps=[32, 32]), r"limit_amps is \[32,32\]"),
            (site(limit_amps=1e9), r"limit_amps is 1e\+09 A"),
            (site(chargers=[]), "chargers is .* a list of 1"),
            (site(7), "charger 2: it must be an object"),
            (site({**other, "device": "abb-meter"}), 'device is "abb-meter", but must be one of abb-terra'),
            (site({**other, "url": "tcp:/x"}), "charger 2: invalid URL"),
            (site({**box, "unit": 257}), "unit is 257"),
            (site({**box, "unit": 1.5}), "unit is 1.5"),
            (site({**serial, "unit": 0}), "unit is 0"),
            (site({**other, "phases": "L1L1L2"}), 'phases is "L1L1L2"'),
            (site({**other, "priority": True}), "priority is true"),
            (site({**other, "failsafe": 3}), "charger 2: the failsafe current is 3 A"),
            (site(other, failsafe=16, limit_amps=20), "failsafe currents add up to 32 A on L1"),
            (site(self.box("alfen"), self.box("alfen"), limit_amps=11), "charger 2 is fixed at 6 A"),
            (site({**other, "learn_phases": "no"}), "must be true or false"),
            (site(watchdog=5), "watchdog is 5"),
            (site(mode="solar"), 'mode is "solar", but must be one of fast, surplus'),
            (site(mode="surplus"), "surplus mode needs a meter"),
            (site(meter={**other, "device": "ebee"}), 'meter: device is "ebee"'),
            (site({**box, "url": f"tcp://LocalHost:{port}", "unit": 1}), "charger 2 is a duplicate of charger 1"),
            (site({**other, "name": "charger 1"}), "two chargers are called charger 1"),
            (site(serial, {**serial, "url": serial["url"] + "?baud=9600", "unit": 2}), "different settings"),
            (b'{"limit_amps": 16, "limit_amps": 32}', "'limit_amps' is given twice"),
            (b'{\n"limit_amps": 16,\n}', "line 3.*a comma too many"),
            (b'{"chargers": [{}, {"unit": 1, "unit": 2}]}', "'unit' is given twice, in entry 2"),
            (site({**other, "order": "cdab"}), "order is for Alfen only"),
            (site({**other, "failsafe": 16, "max_amps": 8}), "16 A is above max_amps"),
            (site({**box, "device": "alfen", "unit": 200}), "that unit is the station"),
            (site({**other, "device": "ebee"}, {**box, "device": "ebee", "unit": 3}), "answers to every unit id"),
            (b"[" * 100_000, "nested too deeply"),
            (b"", "unexpected end of input"),
        ]:
            with self.subTest(cause=cause):
                message = self.lines("site", self.file(content), "--for", 30, status=2)[-1]["message"]
                self.assertRegex(message, "site.json: .*" + cause)
        self.assertEqual(self.read(box["url"], "holding", 261, 2), [160, 0])
        self.assertIn(b"No such file", self.tool("site", "/no/such/file", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
