import csv
import shlex
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.base.command_lines import command_line
from relaysim.base.spreadsheets import encode_rows

WORDS = st.lists(st.text("ab \\\n'\"$`%!@*;#~é", max_size=5), min_size=1, max_size=8)


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
@given(WORDS)
def test_a_shell_reads_back_the_words_of_a_printed_command(words):
    line = command_line(["printf", r"%s\0", *words])
    assert subprocess.check_output(["sh", "-c", line], encoding="utf-8").split("\0")[:-1] == words
    assert shlex.split(line)[2:] == words


def test_a_windows_path_takes_the_quotes_that_cmd_knows():
    assert command_line(["relaysim", r"C:\My studies\a.toml"]) == r'relaysim "C:\My studies\a.toml"'


def test_no_cell_becomes_a_formula_whether_commas_or_semicolons_divide_them():
    content = encode_rows([["=1+1", " @A1", "x;-2", "Ω 5"]])
    assert content.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader([content.decode("utf-8-sig")])) == [["'=1+1", "'@A1", "x;'-2", "Ω 5"]]
