from tests.asymptotics.chains import chain


def test_refusals(refused):
    assert "no code" in refused("optimize mttdl --devices 7 --efficiency 7/8 --rho 0.001")
    assert "--devices" in refused("optimize mttdl --efficiency 7/8 --rho 0.001")
    assert "--afr" in refused("optimize mttdl --devices 70 --efficiency 7/8")
    assert "limit" in refused("optimize mttdl --devices 1e4 --efficiency 1/500 --rho 0.001 --set delta=1e-6")
    assert "--sector-error" in refused("optimize p_uf --devices 70 --efficiency 1/2 --rho 0.001")


def test_the_size_of_a_loss_needs_no_rates(cli):
    found = cli("optimize e_h --efficiency 3/4 --devices 120 --capacity 20TB --json").json
    assert (found["m"], found["eafdl_ratio"]) == (44, None)


def test_any_number_of_exact_ties_go_to_the_shortest_code(cli):
    run = cli("optimize e_h --efficiency 1/2 --devices 1000 --rho 0.001 --placement clustered --json").json
    assert (run["m"], run["ties"], float(run["value"])) == (2, 499, 0.5)


def test_a_models_bound_on_m_narrows_the_search(cli, tmp_path):
    command = "optimize mttdl --efficiency 1/2 --group 1000000 --rho 0.001 --json --model"
    assert cli(command, chain(tmp_path, requires="m < 50")).json["m"] == 48
