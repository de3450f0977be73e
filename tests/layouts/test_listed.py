"""From a cluster's listings to its numbers, as a user meets them."""

import json
import pickle
from fractions import Fraction

import pytest

import derive
from derive.inputs.device_tables import read_devices
from derive.support import limits
from tests.layouts.examples import FANO, ceph_dump, complete, in_hosts

HARDWARE = "--bandwidth 50MB/s --afr 2%"
POOLS = [
    (1, [(group, 10**9 * (1 + index % 3)) for index, group in enumerate(complete(3, 3, 3))]),
    (4, [(group, 4 * 10**11) for group in complete(3, 3, 3, per_host=2)]),
]
DUMP = ceph_dump(POOLS)
GROUPS, DETAILS = DUMP[: DUMP.index("pool 1")], DUMP[DUMP.index("pool 1") :]


def tree(row, header):
    """Three hosts of three devices. The first two are in a rack, and osd.9 is in no host."""
    nodes = [(-1, 0, "root default"), (-9, 1, "rack left")]
    for host, depth in enumerate((2, 2, 1)):
        nodes.append((-2 - host, depth, f"host h{host}"))
        nodes += [(device, depth + 1, f"osd.{device}") for device in range(3 * host, 3 * host + 3)]
    lines = [row(number, "    " * depth + name) for number, depth, name in [*nodes, (9, 0, "osd.9")]]
    return "\n".join([header, *lines]) + "\n"


TREE = tree(
    lambda i, name: (
        f"{i:3}  {'hdd' if i >= 0 else '':5}  7.27739  {name:22}{'up  1.00000  1.00000' if i >= 0 else ''}"
    ),
    " ID  CLASS  WEIGHT   TYPE NAME             STATUS  REWEIGHT  PRI-AFF",
)
NODES = [
    {"id": -1, "name": "default", "type": "root", "children": [-4, -9]},
    {"id": -9, "name": "left", "type": "rack", "children": [-3, -2]},
    *(
        {"id": -2 - x, "name": f"h{x}", "type": "host", "children": [3 * x + i for i in range(3)]}
        for x in range(3)
    ),
    *(
        {"id": x, "name": f"osd.{x}", "type": "osd", "device_class": "hdd", "pool_weights": {}}
        for x in range(9)
    ),
]
BUCKETS = [
    {
        "id": x["id"],
        "name": x["name"],
        "type_name": x["type"],
        "items": [{"id": i, "pos": 0} for i in x["children"]],
    }
    for x in [*NODES[:5], {"id": -20, "name": "h0~hdd", "type": "host", "children": [0, 1, 2]}]
]
TREES = {
    "osd tree": TREE,
    "osd df tree": tree(
        lambda i, name: (
            f"{i:3}  {'hdd' if i >= 0 else '':5} 7.2  1.0  7.3 TiB  41.5  {'up' if i >= 0 else '-':>3}  {name}"
        ),
        "$ ceph osd df tree\n ID  CLASS WEIGHT REWEIGHT  SIZE  %USE  STATUS  TYPE NAME",
    )
    + "      TOTAL  66 TiB  41.5\nMIN/MAX VAR: 0.9/1.1  STDDEV: 2.7\n",
    "json": json.dumps({"nodes": NODES, "stray": []}),
    "crush map": json.dumps(
        {"devices": [{"id": x, "name": f"osd.{x}", "class": "hdd"} for x in range(9)], "buckets": BUCKETS}
    ),
    "table": "Device,Host,Rack,Class\n"
    + "".join(f"osd.{x},h{x // 3},{'left' if x < 6 else ''},hdd\n" for x in range(9)),
}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**texts):
        for name, text in texts.items():
            (tmp_path / name).write_text(text)

    write(dump=DUMP, groups=GROUPS, tree=TREE, fano="".join(f"{a} {b} {c}\n" for a, b, c in FANO))
    return write


@pytest.mark.parametrize("form", TREES)
def test_each_form_gives_the_same_devices(form, files):
    files(disks=TREES[form])
    rows = read_devices("disks").rows
    found = [(rows[str(x)].host, rows[str(x)].rack, rows[str(x)].device_class) for x in range(9)]
    assert found == [(f"h{x // 3}", "left" if x < 6 else None, "hdd") for x in range(9)]


def test_a_tree_that_has_lost_its_indentation(files):
    files(disks="\n".join(" ".join(line.split()) for line in TREE.splitlines()[:-1]))
    assert [row.host for row in read_devices("disks").rows.values()] == [f"h{x // 3}" for x in range(9)]


def as_json(profile=None):
    stats = [
        {
            "pgid": f"{number}.{index:x}",
            "state": "active+clean",
            "stat_sum": {"num_bytes": size},
            "acting": devices,
        }
        for number, (_, groups) in enumerate(POOLS, 1)
        for index, (devices, size) in enumerate(groups)
    ]
    pools = [
        {"pool": 1, "pool_name": "pool-1", "type": 1, "size": 3, "min_size": 2},
        {"pool": 2, "pool_name": "pool-2", "type": 3, "size": 6, "erasure_code_profile": "p"},
    ]
    profiles = {"p": profile or {"k": "4", "m": "2", "plugin": "isa"}}
    return (
        json.dumps({"pg_stats": stats})
        + "\n"
        + json.dumps({"pools": pools, "erasure_code_profiles": profiles})
    )


def test_the_pools_details_may_stand_in_either_file_and_form(cli, files):
    files(both=TREE + DETAILS, json=as_json(), snaps=DUMP + "\tremoved_snaps_queue [1~3]\n")
    runs = [
        cli(f"eval --layout {layout} --disks {disks} {HARDWARE} --domain-afr 1% --json").json
        for layout, disks in (("dump", "tree"), ("groups", "both"), ("json", "tree"), ("snaps", "tree"))
    ]
    assert all(run["metrics"] == runs[0]["metrics"] for run in runs)
    assert [pool["code"] for pool in runs[0]["pools"].values()] == ["3x", "4+2"]
    assert "c = 1.818 TB" in runs[0]["read"]  # (54 GB * 3 + 10.8 TB * 6/4)/9
    assert sum(float(way["share"]) for way in runs[0]["ways"]) == pytest.approx(1, abs=1e-3)
    assert runs[0]["riskiest"][0]["kind"] == "domain"


def test_a_pool_is_chosen_by_number_or_name_and_an_empty_one_needs_no_code(cli, files):
    files(more=GROUPS + "7.0 0 0 0 active+clean [0,1,2,3,4] 0 [0,1,2,3,4] 0\n" + DETAILS)
    choices = ("dump --pool 2", "dump --pool pool-2", "groups --pool 2 --code 4+2")
    values = {
        cli(f"eval --layout {choice} {HARDWARE} --json").json["metrics"]["mttdl"]["value"]
        for choice in choices
    }
    assert len(values) == 1
    assert (
        "left out 1 placement group without data, and so pool 7" in cli(f"eval --layout more {HARDWARE}").out
    )


def test_a_host_that_loses_data_alone_is_the_first_line(cli, files):
    files(disks="device,host\n" + "".join(f"{x},{'big' if x < 3 else x}\n" for x in range(7)))
    command = f"eval --layout fano --disks disks --code 3x --capacity 1TB {HARDWARE}"
    uncounted, counted = cli(command), cli(command, "--domain-afr", "1%", "--json").json
    assert (
        uncounted.out.startswith("One host alone can lose data: big.\n") and "leave that out" in uncounted.err
    )
    assert float(counted["metrics"]["mttdl"]["value"]) == pytest.approx(100, rel=1e-6)
    assert counted["ways"][0]["failures"] == ["domain"] and counted["riskiest"][0]["name"] == "big"


def test_failure_rates_of_their_own_are_multiples_of_the_others(files):
    files(some="device,afr (%)\n" + "".join(f"{x},{20 if x == 0 else ''}\n" for x in range(7)))
    files(each="device afr\n" + "".join(f"{x} {20 if x == 0 else 2}%\n" for x in range(7)))
    flags = {"layout": "fano", "code": "3x", "rebuild_time": "0.05y"}
    for more in ({"disks": "some", "afr": "2%"}, {"disks": "each"}):
        assert float(derive.load(**flags, **more).eval()["mttdl"]) == pytest.approx(50 * 3e6 / 34)


@pytest.mark.parametrize("cap", [{}, {"phi": 0.3}, {"network": "700MB/s"}], ids=str)
def test_a_measured_recovery_takes_that_long(cap, files):
    uneven = [*complete(4, 2, 3), [0, 2, 4], [0, 2, 6], [0, 3, 4], [0, 5, 7]]
    found = derive.load(
        layout=uneven, code="3x", capacity="8TB", afr="1%", recovery_time="6.5h", **cap
    ).eval()
    assert float(found["rebuild_time"]) * 8760 == pytest.approx(6.5, rel=1e-12)


def test_no_spare_host_is_said_until_the_wait_is_given(cli, files):
    command = f"eval --layout dump --disks tree {HARDWARE} --domain-afr 1%"
    assert (
        "no spare host" in cli(command).err and "no spare host" not in cli(f"{command} --domain-delay 2d").err
    )
    assert "plays no part" in cli(f"eval --layout dump {HARDWARE} --domain-delay 2d").err


def test_outside_its_range_it_warns(cli, files):
    quiet, loud = (cli(f"eval --layout fano --code 3x --rho {rho}").err for rho in (0.001, 0.2))
    assert quiet == "" and "outside its range" in loud


def test_python_and_a_system_file_agree_and_files_are_read_once(files, tmp_path):
    (tmp_path / "site").mkdir()
    files(**{"site/site.toml": 'layout = "pgs"\ncode = "3x"\nrho = 0.001\n', "site/pgs": json.dumps(FANO)})
    stored, given = derive.load(system="site/site.toml"), derive.load(layout=FANO, code="3x", rho=0.001)
    (tmp_path / "site/pgs").unlink()
    for model in (stored, given, pickle.loads(pickle.dumps(given))):
        assert float(model.eval(rho=0.01)["mttdl"]) == pytest.approx(30000 / 7)
    assert (repr(given), given.warnings) == ("<Model layout>", ())
    assert given.replace(layout=None, devices=7).name == "declustered"


@pytest.mark.parametrize("language", ["numpy", "math", "mpmath"])
@pytest.mark.parametrize("metric", ["mttdl", "eafdl", "e_h"])
def test_a_kernel_gives_the_values_of_eval(language, metric):
    model = derive.load(
        layout=complete(3, 3, 3, 2), disks=in_hosts(9, 3), code="4+2", rebuild_law="weibull:2"
    )
    kernel, scope = model.kernel(metric, language, effects=["domain-failures", "delay"]), {}
    assert kernel.arguments == ["lam", "lam_D", "c", "b", "delta"]
    exec(kernel.source, scope)
    for values in ((0.02, 0.01, 3.0, 700.0, 1e-4), (0.02, 0, 3.0, 700.0, 0)):
        expected = model.eval(set=dict(zip(kernel.arguments, values, strict=True)))[metric]
        assert float(scope[metric](*values)) == pytest.approx(float(expected), rel=1e-11)


def test_a_formula_leaves_open_what_the_files_give(files):
    formula = derive.load(layout="dump", pool=2).derive("mttdl")
    lam, c, b = map(derive.symbol, ("lam", "c", "b"))
    assert formula.expr == Fraction(2240, 153) * b**2 / (1000 * lam**3 * c**2)
    assert "1.8e+12 as listed" in formula.symbols["c"]


def test_it_all_compiles(files, pdflatex):
    files(disks=TREE.replace("host h0", "host h_0&%"))
    model = derive.load(layout="dump", disks="disks", bandwidth="50MB/s", domain_afr="1%", rack_afr="0.1%")
    formula = model.formula("eafdl", steps=True, format="latex", label="eq:site")
    pdflatex(f"{model.eval(afr='2%').to_latex()}\n\n{formula}", packages="graphicx")


@pytest.mark.parametrize(
    "command, cause",
    [
        ("eval --layout fano", "replicas or an erasure code; give --code 3x, --code 2+1"),
        ("eval --layout groups", "ceph osd pool ls detail"),
        ("eval --layout groups --code 3x", "pool 2 has 6 devices to a group"),
        ("eval --layout dump --pool 2 --code 3+3", "has the code 4+2"),
        ("eval --layout old --pool 2", "its k and m are not given"),
        ("eval --layout old --pool 2 --code 6x", "is erasure-coded"),
        ("eval --layout lrc", "plugin 'lrc'"),
        ("eval --layout details", "lists pools and no groups"),
        ("eval --layout fano --code lrc:12,2,2", "not an MDS code"),
        ("eval --layout dump --lazy 1", "--lazy does not apply"),
        ("eval --layout dump --devices 9", "--devices does not apply"),
        ("eval --layout dump --pgs 64", "--pgs does not apply"),
        ("eval --layout dump --set n=9", "--set n does not apply"),
        ("eval --layout dump --set b=n", "a layout has no n"),
        ("eval --layout dump --rebuild msr", "--rebuild does not apply"),
        ("eval --layout dump --domain-afr 1%", "has no hosts"),
        ("eval --layout dump --disks few", "lacks the device '3'"),
        ("eval --layout dump --disks dump", "no column is headed 'device'"),
        ("eval --layout fano --code 3x --disks rated --afr 1%", "goes with --rho"),
        ("eval --layout dump --bandwidth 1MB/s --recovery-time 1h", "conflict"),
        ("eval --layout dump --network 1MB/s --recovery-time 1h", "shorter than --network allows"),
        ("eval --layout dump --afr 1%", "no value for b"),
        ("eval --code 8+3 --disks tree", "add --layout"),
        ("eval --code 8+3 --domains 12 --rack-afr 1%", "add --layout"),
        ("formula mttdl --layout dump --order 1", "--order does not apply"),
        ("formula mttdl --layout dump --with lazy", "'lazy' does not apply"),
        ("formula mttdl --layout dump --network 1GB/s", "needs b as a number"),
        ("formula 2*mttdl --layout dump", "expressions of metrics"),
        ("sweep mttdl --layout dump --vary afr=1%,2%", "only eval, formula and kernel"),
        ("simulate --layout dump", "only eval, formula and kernel"),
        ("asymptote mttdl --layout dump", "only eval, formula and kernel"),
        ("check mttdl>0 --layout dump", "only eval, formula and kernel"),
    ],
)
def test_refusals(command, cause, refused, files):
    files(
        old=DUMP.replace("stripe_width 16384", "stripe_width 4096"), lrc=as_json({"k": "4", "plugin": "lrc"})
    )
    files(
        details=DETAILS,
        few="device\n0\n1\n2\n",
        rated="device,rate\n" + "".join(f"{x},2\n" for x in range(7)),
    )
    assert cause in refused(command)


def test_past_the_limits(monkeypatch, refused, files):
    files(many="a b c\n" * 600_000)
    assert "over the limit of 500,000 groups" in refused("eval --layout many --code 3x")
    with pytest.raises(derive.InputError, match="33 parities, over the limit of 32"):
        derive.load(layout=[range(40)], code="7+33")
    monkeypatch.setattr(limits, "LAYOUT_SETS", 10)
    with pytest.raises(derive.InputError, match="has no formula"):
        derive.load(layout=FANO, code="3x").derive("mttdl")
