import pickle

import pytest

import derive


def test_a_verdict_prints_as_the_command_does(cli):
    claim = "mttdl(declustered) >= mttdl(clustered)"
    verdict = derive.check(claim, "p == 1", code="7+1")
    assert verdict.to_dict() == cli("check --json --code 7+1", claim, "--given", "p == 1").json
    assert str(verdict) + "\n" == cli("check --code 7+1", claim, "--given", "p == 1").out
    assert not verdict and pickle.loads(pickle.dumps(verdict)) == verdict


def test_proofs_print_as_the_command_does_and_write_only_on_request(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    proofs = derive.prove("2017 Remark 3")
    assert proofs and len(proofs) == 3 and all(proofs[name] for name in proofs)
    assert proofs.to_dict() == cli("prove --json", "2017 Remark 3").json
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_latex_is_one_text_in_python_in_json_and_on_the_command_line(cli, refused):
    claim = "e_h(symmetric, k=k+1) < e_h(symmetric)"
    latex = derive.check(claim).latex()
    assert latex == cli("check --json", claim).json["latex"] == str(derive.check(claim, format="latex"))
    assert cli("check --format latex", claim).out == latex + "\n"
    assert "align*" in derive.check(claim, width=120).latex() and "align*" not in latex
    assert "width" in refused("check --width 3", claim)
    assert cli("prove --format latex", "2017 Remark 9").out == derive.prove("2017 Remark 9").latex() + "\n"


def test_prove_says_where_it_wrote(cli, tmp_path):
    assert str(tmp_path / "proofs" / "section.tex") in cli("prove", "2017 Remark 9", "-o", tmp_path).out
