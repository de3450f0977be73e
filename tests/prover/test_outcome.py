"""`check` in the caller's process: on any thread, within its time, and whatever the caller has set."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy as sp

import derive

ENDLESS = "limit((x+y+h+m+l+n+1)^30/(x+y+n+k)^30, n) == 1"


def test_the_time_limit_holds_on_another_thread():
    with ThreadPoolExecutor(2) as threads:
        slow = threads.submit(derive.check, ENDLESS, timeout=1)
        quick = threads.submit(derive.check, "e_h(clustered) < c")
        assert "within 1 s" in slow.result(timeout=120).method and quick.result()


def test_no_verdict_depends_on_the_callers_settings(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 1000)
    with sp.evaluate(False):
        assert derive.check("n*log(2) < n*0.7").verdict == "proved"
    assert flint.ctx.prec == 1000


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no alarms here")
def test_the_callers_alarm_rings_during_a_check():
    def ring(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(TimeoutError):
            derive.check(ENDLESS, timeout=600)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert derive.check("n > 0")


def test_sympy_is_left_as_it_was():
    program = (
        "import derive, sympy as sp\n"
        "derive.load('symmetric').derive('mttdl').expr\n"
        "assert sp.Product(0, (sp.Symbol('i'), 1, 5)).is_zero is True\n"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_relative_path_is_the_callers(tmp_path, monkeypatch):
    assert derive.check("n > 0")  # so that the prover's process has been started elsewhere
    (tmp_path / "own.toml").write_text('[rebuild]\nrate = "b"\n')
    monkeypatch.chdir(tmp_path)
    assert derive.check("mttdl(model) > 0", model="own.toml")
