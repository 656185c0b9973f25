import signal
import subprocess
import sys
import threading
from pathlib import Path
from unittest.mock import Mock

import pytest

import ptacheck

# No machine finishes this.
ENDLESS = """dtmc
module walk
  x : [0..2000000000];
  y : [0..2000000000];
  [] x<2000000000 & y<2000000000 -> 0.5 : (x'=x+1) + 0.5 : (y'=y+1);
endmodule"""
FAR = "P=? [ F x=1999999999 & y<x ]"


def test_a_timeout_leaves_bounds_and_reports_progress():
    lines = []
    result = ptacheck.loads(ENDLESS).check(FAR, reduce="none", timeout=1.5, progress=lines.append)
    assert (result.status, result.value, result.lower) == ("limit", None, 0) and result.upper > 0.4
    assert any("states" in line for line in lines)
    with pytest.raises(ptacheck.LimitError):
        ptacheck.loads(ENDLESS).explicit(timeout=0.1)


def test_progress_in_a_terminal_is_wiped(capsys):
    ptacheck.loads(ENDLESS).check(FAR, reduce="none", timeout=1.5, progress=True)
    *_, last, wiped, rest = capsys.readouterr().err.split("\r")
    assert last.rstrip().endswith(" s)") and wiped == " " * len(last.rstrip()) and rest == ""


def test_progress_in_a_notebook_is_one_output_that_ends_empty(monkeypatch, capsys):
    ipython = Mock()
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(sys.modules, "IPython.display", ipython)
    ptacheck.loads(ENDLESS).check(FAR, reduce="none", timeout=1.5)
    ipython.display.assert_called_once()
    ipython.display.return_value.update.assert_called_with({"text/plain": ""}, raw=True)
    assert capsys.readouterr().err == ""


def test_ctrl_c_stops_a_call_that_lets_other_threads_run(die):
    # The timer's thread gets its turn only if the interpreter is released.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        ptacheck.loads(ENDLESS).check(FAR, reduce="none")
    assert die.check("flips").value == 4


def test_the_package_brings_the_command(examples):
    def run(*arguments):
        command = Path(sys.executable).with_name("ptacheck")
        return subprocess.run(
            [command, *arguments], check=False, cwd=examples, capture_output=True, text=True
        )

    assert "3 passed" in run("die.prism", "die.props", "-test").stdout
    assert run("check", "nowhere.prism").returncode == 2
    assert ptacheck.__version__ in run("--version").stdout
