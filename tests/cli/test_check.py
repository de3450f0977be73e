import pytest

import derive
from tests.chains import INVENTED


@pytest.mark.parametrize(
    "words",
    [
        ["eafdl(declustered) <= eafdl(clustered)", "--given", "n >= 2*m", "--with", "bandwidth-cap"],
        ["e_h(symmetric, k=k+1) < e_h(symmetric)"],
        ["mttdl(clustered, l=m-1) == b/(n*(m-1)*lam**2*c)"],
        ["mttdl(declustered, rebuild=msr) >= mttdl(declustered)"],
        ["p_dl(symmetric) >= p_df(symmetric)", "--with", "latent-errors"],
        ["mttdl(declustered) > mttdl(clustered)", "--code", "8+3", "--given", "n >= 22"],
    ],
)
def test_true_claims_are_proved(cli, words):
    result = cli("check --json", *words)
    assert (result.status, result.json["verdict"], result.json["counterexample"]) == (0, "proved", None)


def test_a_counterexample_is_one_that_eval_confirms(cli):
    result = cli("check --json", "mttdl(declustered) >= mttdl(clustered)")
    point = " ".join(f"--set {name}={value}" for name, value in result.json["counterexample"].items())
    one, other = (
        cli(f"eval --json {point} --placement {x}").json["metrics"]["mttdl"]["log10"]
        for x in ("declustered", "clustered")
    )
    assert result.status == 1 and one < other


def test_a_users_share_is_part_of_the_domain(cli, tmp_path):
    (tmp_path / "wide.toml").write_text(INVENTED["local-repair"][0].replace("(m - u)/(k - u)", "g*m/k"))
    assert cli("check --model", tmp_path / "wide.toml", "e_h(model) < c").status == 0


@pytest.mark.long
def test_unknown_checked_and_bad_input(cli, refused):
    hard = "factorial(n) >= 2^(n - 1) + n - 3"
    assert cli("check --timeout 1", hard).status == 3
    assert derive.check(hard, over={"n": range(1, 50)}).method.endswith(
        "49 points of the domain with n in 1..49"
    )
    assert "no values" in refused("check", "mttdl(symmetric) < 0", "--given", "k < m")
    assert "no values" in refused("check", "e_h(clustered) < 0", "--given", "2*n == 2*m + 1")
    assert "'symmetric'" in refused("check", "mttdl(symetric) > 0")
    assert "not allowed" in refused("check", "__import__('os').getpid() > 0")


def test_a_users_script(cli, refused, tmp_path):
    script = tmp_path / "mine.py"
    script.write_text('import derive\nderive.claim("a", "e_h(clustered) < c")\nderive.claim("b", "n < 9")\n')
    result = cli("prove --json", script, "-o", tmp_path)
    assert result.status == 1 and [x["verdict"] for x in result.json["results"]] == ["proved", "refuted"]
    assert "## b: refuted" in (tmp_path / "proofs" / "README.md").read_text()
    script.write_text("import derive\nderive.claim(1/0)\n")
    assert "line 2" in refused("prove", script)
