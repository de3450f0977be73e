import io
import os
import subprocess
import sys

import pytest

from derive.cli.main import main

SWEEP = "sweep mttdl --code 4+2 --rho 1e-3 --vary n=10..2000"
full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")


@full_disk
@pytest.mark.parametrize(
    ("line", "lines"),
    [
        ("--help >/dev/full", 1),
        ("--version >&-", 1),
        ("--help >/dev/full 2>&1", 0),
        ("nonsense 2>/dev/full", 0),
        ("nonsense 2>&-", 0),
    ],
)
def test_a_failed_write_leaves_nothing_for_the_exit(line, lines):
    done = subprocess.run(["sh", "-c", f'"$0" -m derive {line}', sys.executable], capture_output=True)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, b"", lines)


@full_disk
@pytest.mark.parametrize("command", [SWEEP, "models --json", "eval --help", "formula mttdl"])
def test_a_full_disk_is_one_line(capsys, monkeypatch, command):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "cannot write to standard output" in line


@full_disk
def test_a_file_that_cannot_be_written_is_one_line(refused):
    assert "cannot write" in refused(f"{SWEEP} -o /dev/full")
    assert "too long" in refused(f"{SWEEP} -o {'x' * 5000}")


def test_only_a_warning_needs_standard_error(cli, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert cli(SWEEP).status == 0
    lost = cli("eval --code 4+2 --devices 12 --rho 0.5")
    assert lost.status == 2 and "warning" not in lost.out


def test_redirected_output_is_utf_8_whatever_the_console(cli, monkeypatch):
    expected, file = cli("kernel mttdl").out, io.TextIOWrapper(io.BytesIO(), "cp1252", newline="")
    monkeypatch.setattr(sys, "stdout", file)
    assert main(["kernel", "mttdl"]) == 0
    assert not expected.isascii() and (file.buffer.getvalue().decode(), file.encoding) == (expected, "cp1252")
