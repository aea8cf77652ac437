import subprocess
import sys

import pytest

from qnm_exact.cli import main


def test_one_table_in_a_new_process(tmp_path):
    command = [sys.executable, "-m", "qnm_exact", "paper", "--table", "4"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    assert done.stdout.count("2.5877873515744241392 - 2.1304244800617923928i") == 2
    assert "Table 1" not in done.stdout and done.stderr == ""


@pytest.mark.parametrize("line", ["", "papers", "paper --table 7", "paper --table x", "paper -z"])
def test_bad_input_is_one_line(line, capsys):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and err.startswith("qnm-exact: ")
