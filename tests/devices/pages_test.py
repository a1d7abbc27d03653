"""The register tables in docs/devices are the maps'. With WRITE_PAGES=1 it rewrites them."""

import os
import re
import unittest
from pathlib import Path

from tool import ToolCase

PAGES = sorted((Path(__file__).resolve().parents[2] / "docs" / "devices").glob("*.md"))
COLUMNS = ("table", "address", "count", "name", "access", "unit")


class Pages(ToolCase):
    def table(self, marker):
        rows = [COLUMNS, ["---"] * len(COLUMNS)]
        rows += [[field[column] for column in COLUMNS] for field in self.lines(*marker[1].split())]
        body = "".join("| " + " | ".join(map(str, row)) + " |\n" for row in rows)
        return f"<!-- {marker[1]} -->\n{body}<!-- end -->"

    def test_tables_are_current(self):
        self.assertTrue(PAGES)
        for page in PAGES:
            current, tables = re.subn(r"<!-- (registers .*?) -->\n.*?<!-- end -->", self.table,
                                      page.read_text("utf-8"), flags=re.S)
            if os.environ.get("WRITE_PAGES"):
                page.write_text(current, "utf-8")
            self.assertTrue(tables)
            self.assertEqual(page.read_text("utf-8"), current)


if __name__ == "__main__":
    unittest.main()
