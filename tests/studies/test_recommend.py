import pytest

HARDWARE = "--devices 96 --capacity 20TB --bandwidth 100MB/s --afr 1%"


@pytest.mark.long
def test_the_rows_are_those_that_no_other_beats(cli):
    every = {}
    for code in ("1+1", "1+2", "2+1", "1+3", "2+2", "3+1"):
        data, parities = map(int, code.split("+"))
        for placement in ("declustered", "clustered"):
            for lazy in range(parities):
                nines = cli(
                    f"eval --json {HARDWARE} --code {code} --placement {placement} --lazy {lazy}"
                ).json["nines"]
                every[code, placement, lazy] = (data / (data + parities), nines["data"], -data / (lazy + 1))
    good = {key: x for key, x in every.items() if x[1] >= 6}
    front = {
        key
        for key, x in good.items()
        if not any(y != x and min(b - a for a, b in zip(x, y, strict=True)) >= 0 for y in good.values())
    }
    rows = cli(f"recommend --json {HARDWARE} --max-width 4 --nines 6").json["rows"]
    found = {(row["code"], row["placement"], row["lazy"]): row["nines"] for row in rows}
    assert len(front) > 3 and found == pytest.approx({key: every[key][1] for key in front})


def test_hosts_are_respected_and_every_code_asked_about_is_answered(cli, refused):
    rows = cli(f"recommend --json {HARDWARE} --domains 12 --code 8+3 --code 10+2 --nines 11").json["rows"]
    found = {(row["code"], row["placement"], row["meets_target"]) for row in rows}
    assert found == {("10+2", "domains", True), ("8+3", "domains", True)}
    assert "does not fit" in refused(f"recommend {HARDWARE} --domains 12 --code 10+3")


def test_rows_outside_the_range_are_marked(cli):
    rows = cli(
        "recommend --json --devices 64 --afr 5% --rebuild-time 7d --lazy 0 --code 8+8 --code 6+2"
    ).json["rows"]
    assert {row["code"]: row["in_range"] for row in rows} == {"6+2": True, "8+8": False}
