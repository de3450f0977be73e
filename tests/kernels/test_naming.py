"""The names of a kernel's functions."""

import pytest

import derive


def test_a_name_names_both_functions(cli):
    found = cli("kernel e_t --lang math --name first_failure --json").json
    assert found["functions"] == ["first_failure", "log_first_failure"]
    assert found["source"] == derive.load().derive("e_t").kernel("math", name="first_failure")
    exec(found["source"], namespace := {})
    assert namespace["first_failure"](n=4, lam=0.5) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("name", "language", "cause"),
    [
        *((x, "c", "cannot name") for x in ("", "2x", "a-b", "_x", "a__b", "é", "x\n", 3)),
        *((x, "c", "reserved") for x in ("int", "class", "lambda", "function", "exp", "y1", "gamma")),
        ("lam", "c", "own code"),
        ("value", "numpy", "uses the name log_value"),
        ("out", "c", "own code"),
        ("len", "numpy", "own code"),
        ("np", "numpy", "own code"),
        ("Math", "js", "own code"),
    ],
)
def test_a_bad_name_is_refused(name, language, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.load().kernel("e_t", language, name=name)
