"""`decode` on lines whose bytes are easily missed: they are decoded, or the user is told."""

import itertools
import json
import unittest

from decode_test import ANSWER, ASK, REQUEST, RESPONSE, SPACED, TCP_ANSWER, TCP_ASK, WRITE, DecodeCase, each
from frames import mbap, rtu

REFUSAL = bytes.fromhex("01 83 02 C0 F1")
EXCHANGE = f"TX {SPACED(ASK)}\nRX {SPACED(ANSWER)}\n"


def in_threads(mark, frame, cuts, spell=SPACED):
    """The parts of `frame`, each on a line with a name of its own."""
    parts = [frame[start:end] for start, end in itertools.pairwise([0, *cuts, len(frame)])]
    return "".join(f"[thread{number}] {mark} {spell(part)}\n" for number, part in enumerate(parts))


class UnreadCase(DecodeCase):
    def told(self, log, status=0):
        return self.tool("decode", stdin=log.encode(), status=status).stderr.decode()


class SplitOverNames(UnreadCase):
    def test_two_parts_are_joined_if_the_crc_is_right(self):
        for sent, received in [("TX", "RX"), ("", ""), ("bus", "bus")]:
            for ask, answer in [(ASK, ANSWER), (ASK, REFUSAL), (WRITE, WRITE)]:
                request = f"[main] {sent} {SPACED(ask)}\n"
                whole = self.decode(f"{request}[main] {received} {SPACED(answer)}")
                self.assertEqual([line["direction"] for line in whole], ["request", "response"])
                for cut in range(1, len(answer)):
                    log = request + in_threads(received, answer, [cut])
                    self.assertEqual(self.decode(log), whole, log)

    def test_two_links_keep_their_own_parts(self):
        other = rtu("01 03 02 0007")
        log = (f"[one] TX {SPACED(ASK)}\n[two] TX {SPACED(rtu('01 03 0009 0001'))}\n[one] RX 01 03 02\n[two] RX 01 03 02\n"
               f"[one] RX {SPACED(ANSWER[3:])}\n[two] RX {SPACED(other[3:])}")
        self.assertEqual([(line["address"], line["values"]) for line in self.decode(log)[2:]], [(0, [42]), (9, [7])])

    def test_mbap_parts_are_an_error_and_give_no_value(self):
        later = mbap(2, "01 03 02 0007")
        for cut in range(1, len(TCP_ANSWER)):
            log = (f"[main] TX {SPACED(TCP_ASK)}\n{in_threads('RX', TCP_ANSWER, [cut])}"
                   f"[thread1] RX {SPACED(later[:cut])}\n[thread0] RX {SPACED(later[cut:])}")
            found = self.decode(log, status=1)[1:]
            self.assertEqual({line.get("error") for line in found}, {"bad line"}, log)
            self.assertIn("line 3: not joined", json.dumps(found))

    def test_a_reply_that_is_not_joined_is_an_error_if_its_start_shows(self):
        for parts in [in_threads("RX", ANSWER, [2, 4]), in_threads("RX", REFUSAL, [2, 4]), "[thread0] RX 01 03 02",
                      in_threads("RX", ANSWER[:-1] + b"\x9c", [3]), "RX 01 03 02\nreceived more 00 2A 39 9B"]:
            self.assertIn("line 2: too short", self.told(f"[main] TX {SPACED(ASK)}\n{parts}", status=1))

    def test_no_way_of_splitting_is_silent(self):
        for ask, answer in [(ASK, REFUSAL), (WRITE, WRITE)]:
            for cuts in [(1, 2), (1, 3), (1, 2, 3), range(1, len(answer))]:
                for spell in [SPACED, bytes.hex, each("0x%x", " "), each("\\x%02x")]:
                    log = f"[main] {SPACED(ask)}\n{in_threads('', answer, cuts, spell)}[main] {SPACED(answer)}"
                    self.assertIn("line 2: ", self.told(log), log)


class PassedOver(UnreadCase):
    def test_bytes_that_make_no_frame_are_shown(self):
        for line, shown in [("Local MAC: DC:DA:0C:C5:6E:98", "DC DA 0C C5 6E 98"), ("RX: 7, 131, 2", "07 83 02"),
                            (f"TX {SPACED(WRITE)} RX 01 06 00", "01 06 00"), ("one 51 52 53, two 61 62", "61 62"),
                            ("07 03 02 received", "07 03 02"), ("<- 7-131-2", "07 83 02"),
                            ("received: 07.83.02 (3)", "07 83 02")]:
            self.assertIn(f"line 3: bytes passed over, as they make no frame: {shown}\n", self.told(EXCHANGE + line))

    def test_a_time_with_no_gap_before_the_bytes_is_not_guessed_at(self):
        self.assertIn("line 3: no whole frame", self.told(f"{EXCHANGE}10:00:00.123{SPACED(ANSWER)}", status=1))
        for line in [f"TX 10:00:00.123{SPACED(WRITE)}", f"RX 10:00:00.123{ANSWER.hex()}", f"10:00:00{TCP_ASK.hex()}"]:
            log = f"[main] {SPACED(ASK)}\n{line}"
            self.assertEqual(self.decode(log), [REQUEST])
            self.assertIn("line 2: bytes passed over", self.told(log))
            self.assertIn("no Modbus frame", self.told(line, status=1))

    def test_many_lines_of_a_kind_are_counted_and_hide_no_other_kind(self):
        *shown, other, count = self.told(EXCHANGE + "id 5F 3A 9C\n" * 100 + "[bus] 07 83").splitlines()
        self.assertEqual(len(shown), 5)
        self.assertTrue(other.endswith(": 07 83"), other)
        self.assertRegex(count, "line 8: .* 285 in all")

    def test_a_part_of_the_frame_above_is_not_mentioned(self):
        self.assertEqual(self.told(f"{EXCHANGE}Getting Frame - 03 02 00 2A\ndata: 00 2A\n" * 2), "")


class Counters(UnreadCase):
    def test_a_counter_is_no_comment(self):
        for sent, received in [("#1 TX", "#2 RX"), ("#0001: Tx:", "#0002: Rx:"), ("#11 >", "#12 <"), ("#1", "#2"),
                               ("#11", "#12"), ("#1,TX,", "#2,RX,"), ("#1 10:00:00.1 bus", "#2 10:00:00.2 bus"),
                               ("#1\t[bus] COM3 send len=8", "#2\t[bus] COM3 recv len=7")]:
            for ask, answer in [(ASK, ANSWER), (TCP_ASK, TCP_ANSWER)]:
                log = f"{sent} {SPACED(ask)}\n{received} {SPACED(answer)}"
                self.assertEqual(self.decode(log), [REQUEST, RESPONSE], log)

    def test_split_and_damaged_frames_after_a_counter(self):
        self.assertEqual(self.decode(f"#1 TX {SPACED(ASK)}\n#2 RX 01\n#3 RX 03 02 00 2A 39 9B"), [REQUEST, RESPONSE])
        self.assertIn("line 1: bad CRC", self.told("#1 TX 01 03 00 00 00 01 84 0B", status=1))

    def test_comments_stay_comments(self):
        for start in ["#", "# ", "#TX ", "#> ", "# 1 TX ", "##1 TX ", "#1st request ", "#10:00:00 TX ", "#2024-01-01 TX "]:
            for frame in [SPACED(ASK), SPACED(TCP_ASK), ASK.hex(), "see the manual"]:
                done = self.tool("decode", stdin=f"{start}{frame}\n#1\n#2 read the manual".encode())
                self.assertEqual((done.stdout, done.stderr), (b"", b""), start + frame)

    def test_bytes_in_a_numbered_sentence_are_only_mentioned(self):
        for line in [f"#1 was sent twice: {SPACED(ASK)}", f"#2 reply should be {SPACED(ANSWER)}", "#01 03 02"]:
            self.assertEqual(self.decode(line), [])
            self.assertIn("taken for a comment", self.told(line))


class Notations(UnreadCase):
    def test_prefixes_with_no_gap(self):
        for spell in [each("0x%02X"), each("0x%x"), each("0X%02x")]:
            for sent, received in [("TX: ", "RX: "), ("> ", "< "), ("", "")]:
                for ask, answer in [(ASK, ANSWER), (TCP_ASK, TCP_ANSWER)]:
                    log = f"{sent}{spell(ask)}\n{received}{spell(answer)}"
                    self.assertEqual(self.decode(log), [REQUEST, RESPONSE], log)

    def test_signed_bytes(self):
        self.assertEqual(self.decode("[1, 3, 0, 0, 0, 1, -124, 10]\nRX: [1, 3, 2, 0, 42, 57, -101]"), [REQUEST, RESPONSE])
        self.assertEqual(self.decode("[1, -125, 2, -64, -15]")[0]["exception"], 2)
        reply, = self.decode("[-1, -2, 0, 0, 0, 5, -9, 3, 2, -128, -1]")
        self.assertEqual((reply["unit"], reply["values"]), (247, [0x80FF]))
        self.assertIn("bad CRC", self.told("[1, 3, 0, 0, 0, 1, -124, 11]", status=1))

    def test_a_number_below_the_lowest_byte_gives_no_value(self):
        self.assertEqual([line["error"] for line in self.decode("[0, 1, 0, 0, 0, 5, 1, 3, 2, 0, -129]", status=1)],
                         ["bad line"])


if __name__ == "__main__":
    unittest.main()
