import pickle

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
