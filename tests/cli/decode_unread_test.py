"""`decode` on lines whose bytes are easily missed: they are decoded, or the user is told."""

import itertools
import json
import re
import unittest

from decode_test import ANSWER, ASK, PYTHON, REQUEST, RESPONSE, SPACED, TCP_ANSWER, TCP_ASK, WRITE, DecodeCase, each
from frames import mbap, rtu

REFUSAL = bytes.fromhex("01 83 02 C0 F1")
EXCHANGE = f"TX {SPACED(ASK)}\nRX {SPACED(ANSWER)}\n"
UNANSWERED = f"{EXCHANGE}TX {SPACED(ASK)}\n"
# Lines of mbpoll, pymodbus, evcc and ESPHome, and lists of values.
ORDINARY_LINES = """Copyright © 2015-2019 Pascal JEAN, https://github.com/epsilonrt/mbpoll
[10]: \t17
DEBUG (SyncWorker_1) [pymodbus.logging] Running transaction 14
decoded PDU function_code(3 sub -1) -> ReadHoldingRegistersResponse(dev_id=0, bits=[], registers=[12, 34], status=1)
[lp-1  ] DEBUG 2024/01/01 10:00:00 charge currents: [16 16 16]A
[site  ] DEBUG 2024/01/01 10:00:00 grid powers: [120 -45 33]W
[site  ] DEBUG 2024/01/01 10:00:00 battery soc: 55%
[10:00:00][I][app:100]: ESPHome version 2024.12.2 compiled on Jan 10 2025, 10:11:12
[10:00:00][C][wifi:428]:   Local MAC: DC:DA:0C:C5:6E:98
[10:00:00][V][modbus_controller:043]: Sending next modbus command to device 1 register 0x00 count 1
[main  ] INFO 2024/01/01 10:00:00 listening at :7070
values [10, 20, 30]
values [230, 231, 229, 50]
"""


def signed(joint):
    """As Java writes an array of bytes."""
    return lambda frame: "[" + joint.join(str(byte - 256 if byte > 127 else byte) for byte in frame) + "]"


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

    def test_a_joined_reply_answers_the_last_request_under_either_name(self):
        for first, second in [("one", "two"), ("two", "one")]:
            log = (f"[one] TX {SPACED(rtu('01 03 0009 0001'))}\n[two] TX {SPACED(ASK)}\n"
                   f"[{first}] RX {SPACED(ANSWER[:3])}\n[{second}] RX {SPACED(ANSWER[3:])}")
            self.assertEqual(self.decode(log)[-1], RESPONSE, log)

    def test_two_tcp_links_may_cut_their_replies_anywhere(self):
        values = [1, 2, 3, 4, 5, 6]
        one = mbap(7, "01 03 0C" + "".join(f"{value:04x}" for value in values))
        # As a function code, each of these ids would suit the other reply's header.
        for two in [mbap(9, "01 06 0002 0005"), mbap(0x103, "01 06 0002 0005")]:
            log = ""
            cuts = list(itertools.product(range(1, len(one)), range(1, len(two) + 1)))
            for first, second in cuts:
                log += (f"[one] TX {SPACED(mbap(7, '01 03 0000 0006'))}\n[two] TX {SPACED(two)}\n"
                        f"[one] RX {SPACED(one[:first])}\n[two] RX {SPACED(two[:second])}\n"
                        f"[one] RX {SPACED(one[first:])}\n[two] RX {SPACED(two[second:])}\n")
            replies = [(line["address"], line["values"]) for line in self.decode(log) if line["direction"] == "response"]
            self.assertEqual(sorted(replies), [(0, values)] * len(cuts) + [(2, [5])] * len(cuts))
            self.assertEqual(self.told(log), "")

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
                    log = f"[main] {SPACED(ask)}\n{in_threads('', answer, cuts, spell)}[main] {SPACED(ASK)}"
                    self.assertIn("line 2: ", self.told(log), log)


class PassedOver(UnreadCase):
    def test_bytes_right_after_a_direction_are_shown(self):
        for line, shown in [("RX: 7, 131, 2", "7 131 2"), (f"TX {SPACED(WRITE)} RX 01 06 00", "01 06 00"),
                            ("<- 7-131-2", "7 131 2"), ("received: 07.83.02 (3)", "07 83 02")]:
            self.assertIn(f"line 3: bytes passed over, as they make no frame: {shown}\n", self.told(EXCHANGE + line))

    def test_any_bytes_are_shown_where_a_frame_is_missing(self):
        for line, shown in [("one 51 52 53, two 61 62", "61 62"), ("07 03 02 received", "07 03 02"), ("got 5F", "5F"),
                            ("got [7, 3, 2]", "7 3 2"), ("values [230, 231, 229, 50]", "230 231 229 50")]:
            for before, after in [(ASK, []), (ASK, [ASK, ANSWER]), (TCP_ASK, [ASK, ANSWER] * 40), (ANSWER, []),
                                  (b"", [ANSWER])]:
                log = "\n".join([f"bus {SPACED(before)}", line, *(f"bus {SPACED(frame)}" for frame in after)])
                self.assertIn(f"line 2: bytes passed over, as they make no frame: {shown}\n", self.told(log), log)

    def test_a_healthy_log_gets_no_remark(self):
        pipelined = [("TX", mbap(1, "01 03 0000 0001")), ("TX", mbap(2, "01 03 0005 0001")),
                     ("RX", mbap(2, "01 03 02 0007")), ("RX", mbap(1, "01 83 02"))]
        for frames in [[("TX", ASK), ("RX", ANSWER)], [("", WRITE)] * 2, [("TX", rtu("00 06 0001 0003"))], pipelined]:
            log = "".join(f"{ORDINARY_LINES}{mark} {SPACED(frame)}\n" for mark, frame in frames)
            self.assertEqual(self.told(log * 200 + ORDINARY_LINES), "", frames)

    def test_a_split_reply_that_is_logged_twice_gets_no_remark(self):
        for ask, answer in [(ASK, ANSWER), (TCP_ASK, TCP_ANSWER)]:
            for cut in range(1, len(answer)):
                start = PYTHON(answer[:cut])
                log = (f"send: {PYTHON(ask)}\nrecv: {start} old_data:  addr=None\nProcessing: {start}\n"
                       f"recv: {PYTHON(answer[cut:])} old_data: {start} addr=None\nProcessing: {PYTHON(answer)}\n") * 2
                self.assertEqual(self.decode(log), [REQUEST, RESPONSE] * 2, log)
                self.assertEqual(self.told(log), "", log)

    def test_remarks_are_in_the_order_of_their_lines(self):
        log = f"{UNANSWERED}[a] got 5F\n[b] one 51 52 53, two 61 62\n#1 was {SPACED(WRITE)}\n[c] got 07 03\n{EXCHANGE}"
        self.assertEqual(re.findall(r"line (\d+)", self.told(log)), ["4", "5", "5", "6", "7"])

    def test_a_time_with_no_gap_before_the_bytes_is_not_guessed_at(self):
        self.assertIn("line 3: no whole frame", self.told(f"{EXCHANGE}10:00:00.123{SPACED(ANSWER)}", status=1))
        for line in [f"TX 10:00:00.123{SPACED(WRITE)}", f"RX 10:00:00.123{ANSWER.hex()}", f"10:00:00{TCP_ASK.hex()}"]:
            log = f"[main] {SPACED(ASK)}\n{line}"
            self.assertEqual(self.decode(log), [REQUEST])
            self.assertIn("line 2: bytes passed over", self.told(log))
            self.assertIn("no Modbus frame", self.told(line, status=1))

    def test_many_lines_of_a_kind_are_counted_and_hide_no_other_kind(self):
        *shown, other, count = self.told(UNANSWERED + "id 5F 3A 9C\n" * 100 + "[bus] 07 83").splitlines()
        self.assertEqual(len(shown), 5)
        self.assertTrue(other.endswith(": 07 83"), other)
        self.assertRegex(count, "line 9: .* 285 in all")

    def test_a_part_of_the_frame_above_is_not_mentioned(self):
        self.assertEqual(self.told(f"{EXCHANGE}Getting Frame - 03 02 00 2A\ndata: 00 2A\n" * 2), "")


class Counters(UnreadCase):
    def test_a_counter_is_no_comment(self):
        for sent, received in [("#1 TX", "#2 RX"), ("#0001: Tx:", "#0002: Rx:"), ("#11 >", "#12 <"), ("#1,TX,", "#2,RX,"),
                               ("#1,10:00:00.1,TX,", "#2,10:00:00.2,RX,"), ("#1-Tx:", "#2-Rx:"),
                               ("#1 TX frame:", "#2 RX frame:"), ("#1 Tx data:", "#2 Rx data:"),
                               ("#1 modbus: send", "#2 modbus: recv"),
                               ("#1\t[bus] COM3 send len=8", "#2\t[bus] COM3 recv len=7")]:
            for ask, answer in [(ASK, ANSWER), (TCP_ASK, TCP_ANSWER)]:
                for gap in [" ", ""] if sent.endswith((":", ",")) else [" "]:
                    log = f"{sent}{gap}{SPACED(ask)}\n{received}{gap}{SPACED(answer)}"
                    self.assertEqual(self.decode(log), [REQUEST, RESPONSE], log)

    def test_split_and_damaged_frames_after_a_counter(self):
        self.assertEqual(self.decode(f"#1 TX {SPACED(ASK)}\n#2 RX 01\n#3 RX 03 02 00 2A 39 9B"), [REQUEST, RESPONSE])
        self.assertIn("line 1: bad CRC", self.told("#1 TX 01 03 00 00 00 01 84 0B", status=1))

    def test_comments_stay_comments(self):
        for start in ["# ", "#TX ", "#> ", "# 1 TX ", "##1 TX "]:
            for frame in [SPACED(ASK), SPACED(TCP_ASK), ASK.hex(), "see the manual"]:
                done = self.tool("decode", stdin=f"{start}{frame}\n#1\n#2 read the manual".encode())
                self.assertEqual((done.stdout, done.stderr), (b"", b""), start + frame)

    def test_a_frame_in_a_numbered_comment_is_only_mentioned(self):
        other = SPACED(rtu("01 03 0009 0001"))
        for line in ["#2: @ is the next one to try", "#2: @ do not send this",
                     "#1 CHECK @", "#3 应该是 @", "#3 不要 TX @",
                     "#1 was sent twice: @", "#2 reply should equal @", "#2 do not send @", "#2 TX @ is wrong",
                     "#1 @", "#1:@", "#@", "#1 10:00:00 @", "#1st request @", "#10:00:00 TX @", "#2024-01-01 TX @",
                     "#1 request 01 03 00 00 00 01 is sent without its CRC"]:
            log = f"> {SPACED(ASK)}\n{line.replace('@', other)}\n< {SPACED(ANSWER)}"
            self.assertEqual(self.decode(log), [REQUEST, RESPONSE], log)
            self.assertIn("line 2: bytes passed over, as the line is taken for a comment: 01 03 00", self.told(log), log)

    def test_numbers_in_a_numbered_comment_are_not_mentioned(self):
        for line in ["#12 RX LED blinks 10 20 30", "#2 write 10 to register 40", "#1 > see the manual, page 12"]:
            self.assertEqual(self.told(EXCHANGE + line), "", line)


class Bases(UnreadCase):
    def values(self, log, **options):
        return [line["values"] for line in self.decode(log, **options) if "values" in line]

    def test_a_decimal_reply_split_at_any_byte(self):
        values = [0x1020, 0xF020, 0x0A05, 0xC863]
        ask, answer = mbap(1, "01 03 0000 0004"), mbap(1, "01 03 08 1020 F020 0A05 C863")
        for spell in [signed(", "), signed(","), signed(" "), each("%d", ", "), each("%d", " ")]:
            for layout in ["RX @", "@", "RX @ ok", "10:00:00 got @"]:
                cuts = range(4, len(answer))
                log = "".join(f"TX {spell(ask)}\n{layout.replace('@', spell(answer[:cut]))}\n"
                              f"{layout.replace('@', spell(answer[cut:]))}\n" for cut in cuts)
                self.assertEqual(self.values(log), [values] * len(cuts), log)

    def test_later_parts_take_the_base_of_the_first(self):
        self.assertEqual(self.values("TX 0 1 0 0 0 6 1 3 0 0 0 2\nRX 0 1 0 0 0 7 1 3 4 A\nRX 0 1 10"), [[2560, 272]])
        for rest, value in [("RX [16, 32]", 4128), ("[-16, 32]", 61472), ("RX [-16, 32] ok", 61472),
                            ("-16, 32", 61472), ("  -16, 32", 61472),
                            ("RX [16]\nRX [-2]", 4350), ("RX 2 [16, 32]", 4128)]:
            self.assertEqual(self.values(f"RX [0, 1, 0, 0, 0, 5, 1, 3, 2]\n{rest}"), [[value]], rest)

    def test_a_count_after_a_part_is_no_byte(self):
        self.assertEqual(self.values("RX 0 1 0 0 0 5 1 3 2 (9)\nRX 0 7 (2)"), [[7]])

    def test_a_line_that_is_read_in_several_blocks(self):
        for spell, indent in itertools.product([signed(", "), signed(",")], range(40)):
            log = "RX" + " " * indent + spell(mbap(1, "01 03 02 F0E0") * 200)
            self.assertEqual(self.values(log), [[0xF0E0]] * 200, indent)

    def test_later_frames_keep_to_hex(self):
        log = "RX 0 1 0 0 0 5 1 3 2 0 2A\nRX 0 2 0 0 0 5 1 3 2 0 10\nRX 0, 3, 0, 0, 0, 5, 1, 3, 2, 0, 10"
        self.assertEqual(self.values(log), [[42], [16], [10]])

    def test_parts_that_disagree_give_an_error_and_no_value(self):
        start = "RX [0, 1, 0, 0, 0, 5, 1, 3, 2]"
        for log in ["RX 0 1 0 0 0 7 1 3 4 10\nRX 0 1 A", "RX 0 1 0 0 0 7 1 3 4 A\nRX 0 1 200",
                    "RX 00 01 00 00 00 05 01 03 02\nRX 1 5", f"{start}\nRX 00 10", f"{start} [16, 32]",
                    f"{start}\nRX [-200, 32]", f"{start}\nRX [300, 16, 32]", f"{start}\nRX [16, 32, 300]",
                    f"{start}\nRX (1): 42", f"{start}\nRX (1) [0]", f"{start}\nRX [5] (1)",
                    "RX len=9 0 1 0 0 0 7 1 3 4\nRX len=3 139 5 0\nRX len=1 5"]:
            self.assertEqual(self.values(log, status=1), [], log)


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
        self.assertEqual(self.decode("RX [0,1,0,0,0,5,1,3,2,-16,32]")[0]["values"], [61472])
        self.assertIn("bad CRC", self.told("[1, 3, 0, 0, 0, 1, -124, 11]", status=1))

    def test_a_number_below_the_lowest_byte_gives_no_value(self):
        self.assertEqual([line["error"] for line in self.decode("[0, 1, 0, 0, 0, 5, 1, 3, 2, 0, -129]", status=1)],
                         ["bad line"])


if __name__ == "__main__":
    unittest.main()
