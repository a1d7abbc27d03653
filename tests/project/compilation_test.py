"""A program compiles only what it uses, and the two forms of the library are not mixed by accident."""

import os
import re
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INCLUDE = ROOT / "include"
SEPARATE = "-DCOMODBUS_SEPARATE_COMPILATION"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True)


def symbols_of(binary):
    return subprocess.check_output(["nm", "--demangle", binary], text=True)


class OneTransport(unittest.TestCase):
    def test_a_program_with_typed_endpoints_works(self):
        self.assertEqual(run(os.environ["TCP_ONLY"]).stdout, "42\n")

    def test_it_holds_no_other_transport_and_no_url_parser(self):
        typed, everything = symbols_of(os.environ["TCP_ONLY"]), symbols_of(os.environ["COMPILED_LIBRARY"])
        for part in ("tcp_channel", "tcp_listener"):
            self.assertTrue(part in typed, part)
        for part in ("udp_channel", "udp_listener", "serial_channel", "serial_listener", "tls_hooks", "url_query"):
            with self.subTest(part=part):
                self.assertTrue(part in everything, "the name is out of date")
                self.assertFalse(part in typed)


class SeparateCompilation(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.compiler = shlex.split(os.environ["COMPILE"])

    def compiled(self, name, code, *flags):
        source, result = self.folder / f"{name}.cpp", self.folder / f"{name}.o"
        source.write_text(f"#include <comodbus/transport/url_keys.hpp>\n{code}\n")
        subprocess.run([*self.compiler, *flags, "-c", source, "-o", result], check=True)
        return result

    def test_the_source_header_lists_every_body(self):
        bodies = {path.relative_to(INCLUDE).as_posix() for path in INCLUDE.rglob("*.ipp")}
        listed = set(re.findall(r"#include <(\S+)>", (INCLUDE / "comodbus/src.hpp").read_text()))
        self.assertEqual(listed, bodies)

    def test_the_source_header_asks_for_the_macro(self):
        done = run(*self.compiler, "-Wfatal-errors", "-fsyntax-only", "-x", "c++", INCLUDE / "comodbus/src.hpp")
        self.assertRegex(done.stderr, "error: .*needs COMODBUS_SEPARATE_COMPILATION")

    def test_the_library_needs_no_openssl(self):
        symbols = symbols_of(os.environ["COMPILED_LIBRARY"])
        self.assertTrue("T comodbus::make_connector" in symbols)
        self.assertEqual(re.findall(r" U ((?:SSL|X509|BIO|ERR)_\w+)", symbols), [])

    def test_the_linker_refuses_a_mix_of_the_two_forms(self):
        def link(*objects):
            return run(*self.compiler, *objects, "-o", self.folder / "program")

        main = self.compiled("main", "int main() {}", SEPARATE)
        self.assertEqual(link(main, self.compiled("alike", "", SEPARATE)).returncode, 0)
        header_only = self.compiled("header_only", "")
        for mixed in (link(main, header_only), link(header_only, main)):
            self.assertNotEqual(mixed.returncode, 0)
            self.assertIn("define_COMODBUS_SEPARATE_COMPILATION_in_every_file_or_in_none", mixed.stderr)


class BuildType(unittest.TestCase):
    def build_type(self, source, *options):
        with tempfile.TemporaryDirectory() as build:
            subprocess.run(["cmake", "-S", source, "-B", build, "-G", "Ninja", "--log-level=ERROR",
                            "-DCOMODBUS_BUILD_TOOL=OFF", *options], check=True)
            return re.search(r"^CMAKE_BUILD_TYPE:\w+=(.*)", Path(build, "CMakeCache.txt").read_text(), re.M)[1]

    def test_a_top_level_build_without_one_is_release(self):
        self.assertEqual(self.build_type(ROOT), "Release")

    def test_one_that_is_given_stays(self):
        self.assertEqual(self.build_type(ROOT, "-DCMAKE_BUILD_TYPE=Debug"), "Debug")

    def test_a_host_project_keeps_having_none(self):
        self.assertEqual(self.build_type(ROOT / "tests/project/consumer", f"-DCHECKOUT={ROOT}"), "")


if __name__ == "__main__":
    unittest.main()
