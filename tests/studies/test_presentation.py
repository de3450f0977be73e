import pytest

import derive
from derive.studies.axes import read_axes
from derive.studies.style import read_size
from derive.support.errors import InputError


@pytest.mark.long
def test_a_latex_table_has_the_numbers_and_compiles(cli, tmp_path, pdflatex):
    (model := tmp_path / "a_b&c%$#{~}.toml").write_text('[rebuild]\nrate = "b"')
    command = "sweep mttdl log(mttdl)^3 --vary m=2..90 --efficiency 1/2 --devices 2000 --rho 1e-9"
    assert cli(f"{command} --vary model={model},clustered -o", table := tmp_path / "t.tex").status == 0
    text = table.read_text()
    assert r"a\_b\&c\%\$\#" in text and text.count(r"\begin{tabular}{l") == 4  # the last page in two
    assert r"clustered & $2$ & " in text
    longest = derive.load("clustered", code="45+45", devices=2000, rho=1e-9).eval()["mttdl"]
    assert rf"${float(longest / 10**375):.3f} \times 10^{{375}}$" in text
    assert "Overfull \\vbox" not in pdflatex(text)


def test_python_prints_the_commands_table(cli):
    found = derive.load(code="6+2", rho=0.001).sweep("p_dl", vary={"n": [5, 20]}, format="latex")
    assert f"{found}\n" == cli("sweep p_dl --code 6+2 --rho 0.001 --vary n=5,20 --format latex").out
    assert r"$5$ & -- \\" in str(found)
    checked = cli("sweep p_dl --code 6+2 --rho 0.001 --vary n=5,20 --format latex --correction").out
    assert r"$5$ & -- & -- & -- \\" in checked and r"& yes \\" in checked


@pytest.mark.parametrize("values", ["100,1,500", "1,000", "500,1,250,2,500", "900,12,500", "800MB,1,500MB"])
def test_a_likely_mark_of_thousands_is_refused(values):
    with pytest.raises(InputError, match="one number or two"):
        read_axes(f"{'capacity' if 'MB' in values else 'n'}={values}")


@pytest.mark.parametrize(
    ("values", "is_doubted"),
    [
        ("1,500", True),
        ("0,1,0,2", True),
        ("10,100,200", False),
        ("0,100", False),
        ("100;1;500", False),
        ("1, 500", False),
    ],
)
def test_a_possible_one_gets_a_warning(values, is_doubted):
    found = derive.load(code="6+2", devices=8, rho=0.001).sweep("e_t", vary={"c": values})
    assert any("without commas" in x for x in found.warnings) == is_doubted


def test_an_efficiency_that_fits_no_length(cli, refused):
    command = "sweep mttdl --vary m=2..10 --devices 40 --rho 0.001"
    assert "no codeword length" in refused(f"{command} --efficiency 0.67")
    assert "at the efficiency 0.67" in cli(f"{command} --vary efficiency=1/2,0.67").err


@pytest.mark.parametrize(
    ("typed", "inches"),
    [
        ("page", (7.16, None)),
        (3, (3, None)),
        ((4, 2), (4, 2)),
        ("12.7 x 5.08 cm", (5, 2)),
        ("254mm×2in", (10, 2)),
    ],
)
def test_sizes(typed, inches):
    assert read_size(typed) == pytest.approx(inches)


def test_a_plot_is_one_column_wide_unless_it_is_given_a_size(cli, refused, tmp_path):
    command = f"plot mttdl eafdl --code 6+2 --rho 0.001 --vary n=10,20 -o {(path := tmp_path / 'a.svg')}"
    cli(command)
    assert 'width="252pt"' in path.read_text() and "(b)" in path.read_text()
    cli(f"{command} --size 7x2")
    assert 'width="504pt" height="144pt"' in path.read_text()
    assert "cm, mm or pt" in refused(f"{command} --size 800x600")
