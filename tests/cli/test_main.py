import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from derive.cli.main import COMMANDS
from derive.support.files import AtomicFile


def test_help_does_not_import_sympy():
    script = (
        "import sys; from derive.cli.main import main; main(['--help']); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_takes_json(cli, capsys, command):
    with pytest.raises(SystemExit) as stop:
        cli(f"{command} --help")
    assert stop.value.code == 0 and "--json" in capsys.readouterr().out


def test_an_unknown_command_suggests_the_nearest(refused):
    assert "'formula'" in refused("formla mttdl")


def test_models_lists_the_files_and_shows_one(cli):
    assert {"domains", "msr", "spare"} <= {model["name"] for model in cli("models --json").json["models"]}
    assert 'at_risk = "k - u"' in cli("models symmetric").out


def test_a_closed_pipe_leaves_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "derive", "--help"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_ctrl_c_leaves_no_traceback_and_no_half_written_file(cli, monkeypatch, tmp_path):
    target = tmp_path / "kept.txt"
    target.write_text("before")

    def interrupted(args):
        with AtomicFile(target) as file:
            file.write("half")
            raise KeyboardInterrupt

    monkeypatch.setattr("derive.cli.models.run", interrupted)
    result = cli("models")
    assert (result.status, result.err) == (130, "derive: interrupted\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["before"]


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(
    "command", ["simulate --code 6+3 --devices 60 --rho 1e-3 --precision 1e-8 --workers 2", "prove"]
)
@pytest.mark.long
def test_ctrl_c_ends_the_workers_and_leaves_no_traceback_and_no_file(tmp_path, command):
    words = [sys.executable, "-m", "derive", *command.split()]
    process = psutil.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while process.poll() is None and sum(x.cpu_times().user for x in (process, *process.children())) < 5:
        time.sleep(0.1)
    children = process.children()
    os.killpg(process.pid, signal.SIGINT)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("derive: interrupted\n", 130)
    running = psutil.wait_procs(children, timeout=2)[1]
    assert [x for x in running if x.status() != psutil.STATUS_ZOMBIE] == [] == list(tmp_path.iterdir())
