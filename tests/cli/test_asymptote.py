import pytest

from tests.asymptotics.chains import chain


def test_a_chain_without_an_interior_optimum_says_why(refused, cli, tmp_path):
    assert "its group is m" in refused("asymptote mttdl --placement clustered")
    assert "m <= R" in refused("asymptote mttdl --placement domains --efficiency 1/2")
    for share in ("1/2", "1/(k - u)", "1"):
        assert "no interior optimum" in refused(
            "asymptote mttdl --efficiency 1/2 --rho 0.001 --model", chain(tmp_path, share)
        )
    assert "--set h=" in refused("asymptote e_h --efficiency 1/2 --model", chain(tmp_path, "(m - u)/(h*k)"))
    assert "[0, 1]" in refused("asymptote mttdl --efficiency 1.5")
    assert "limit" in refused("asymptote mttdl --efficiency 1/2 --digits 1000000")
    domains = "asymptote mttdl --placement domains --efficiency 3/4 --json --set"
    assert "longest codewords (m/group = 0.1000)" in refused(domains, "R=n/10")
    assert cli(domains, "R=n").json["root"].startswith("0.6116793")


@pytest.mark.long
def test_the_latex_compiles(cli, pdflatex):
    commands = ("mttdl --steps", "e_h --steps", "eafdl --expansion --with bandwidth-cap")
    log = pdflatex("\n".join(cli(f"asymptote {x} --format latex").out for x in commands), "twocolumn")
    assert "Overfull \\hbox" not in log


def test_a_parameter_of_the_domain_is_asked_for(refused, cli, tmp_path):
    bounded = chain(tmp_path, requires="h*m < k")
    assert "--set h=" in refused("asymptote mttdl --efficiency 1/2 --model", bounded)
    # m/k < 0.61 shuts out the root at efficiency 3/4, but not at 9/10 or 1.
    assert list(cli("asymptote mttdl --set h=100/61 --json --model", bounded).json["limits"]) == ["1"]


def test_bad_requests(refused):
    assert "[0, 1]" in refused("asymptote mttdl --expansion --efficiency 3/2")
    assert "--expansion" in refused("asymptote theta --with bandwidth-cap")
    assert "--lazy 1" in refused("asymptote mttdl --set d=m/10 --code 10+10")
    assert "keep one" in refused("asymptote mttdl --expansion --steps")
