"""A process that has pinned its code imports no other."""

import shutil
import sys
from pathlib import Path

import vptui

PROGRAM = """
import os, pathlib
from vptui.runs.code import installed
installed.pin()
assert not installed.has_changed()
pathlib.Path("vptui/late.py").write_text("VALUE = 'upgraded'")
os.remove("vptui/moved/__init__.py")
from vptui import late, moved
print(late.VALUE, moved.VALUE, installed.has_changed())
"""


def test_a_late_import_gives_the_code_of_the_start(lab):
    copy = shutil.copytree(Path(vptui.__file__).parent, lab.folder / "vptui")
    (copy / "moved").mkdir()
    for name in ("late.py", "moved/__init__.py"):
        (copy / name).write_text("VALUE = 'old'")
    assert lab.vptui("-c", PROGRAM, program=[sys.executable], cwd=lab.folder).stdout == "old old True\n"
