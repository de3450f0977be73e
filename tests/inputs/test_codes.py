import pytest

import derive

HARDWARE = "--capacity 20TB --bandwidth 100MB/s --afr 1%"
PROFILE = """crush-device-class=
crush-failure-domain=host
crush-root=default
jerasure-per-chunk-alignment=false
k=8
m=3
plugin=jerasure
technique=reed_sol_van
w=8
"""


def metrics(**flags):
    return derive.load(rho="1e-5", **{"devices": 720} | flags).eval().to_dict()["metrics"]


@pytest.mark.parametrize(
    ("flags", "code", "layout"),
    [
        *(({"code": x}, "10+2", "clustered") for x in ("raid6:12", "RAID 6 (10+2)", "raid-dp:12")),
        *(({"code": x}, "1+1", "clustered") for x in ("raid1:2", "RAID1", "mirror", "raid10", "raid1+0:8")),
        *(({"code": x}, "6+2", "clustered") for x in ("raidz2:8", "RAID-Z2:8")),
        ({"code": "raidz:5"}, "4+1", "clustered"),
        ({"code": "raid5", "group": 8}, "7+1", "clustered"),
        ({"code": "3-way mirror"}, "1+2", "clustered"),
        *(({"code": x}, "6+3", "declustered") for x in ("RS-6-3-1024k", "rs-legacy-6-3-64k", "6D+3P", "ec:6+3")),
        ({"code": "XOR-2-1-1024k"}, "2+1", "declustered"),
        *(({"code": x}, "3+7", "declustered") for x in ("3-of-10", "3 out of 10", "shares.needed=3 shares.total=10")),
        *(({"code": x}, "1+2", "declustered") for x in ("3x", "x3", "3 copies", "size=3")),
        *(({"code": x}, "32+2", 36) for x in ("draid2:32d:36c:2s", "draid2:2s:32d:36c-0")),
        ({"code": "draid3:24c"}, "8+3", 24),
        ({"code": "draid:8c:2s"}, "5+1", 8),
        ({"code": "draid2:8d"}, "8+2", "declustered"),
        ({"code": "EC:4", "group": 16}, "12+4", "clustered"),
        ({"code": "MINIO_STORAGE_CLASS_STANDARD=EC:4", "set": "k=12"}, "8+4", "clustered"),
        ({"code": PROFILE}, "8+3", "declustered"),
        ({"code": '{"k": "8", "m": "3", "plugin": "isa", "crush-device-class": ""}'}, "8+3", "declustered"),
        ({"code": "ceph osd erasure-code-profile set cold \\\n k=8 m=3 --force"}, "8+3", "declustered"),
        ({"code": "raidz2-0", "group": 8}, "6+2", "clustered"),
        ({"code": "mirror-1", "group": 3}, "1+2", "clustered"),
        ({"code": "draid2:8d:12c:2s:24w"}, "8+2", 12),
        *(({"code": x}, "1+2", "declustered") for x in ("dfs.replication=3", "size=3 min_size=2")),
        # The hosts that they stand on do not undo a code's own sets, nor does a pool that ignores hosts use them.
        ({"code": "EC:4", "group": 16, "domains": 16}, "12+4", "clustered"),
        ({"code": "raidz2:8", "domains": 16}, "6+2", "clustered"),
        ({"code": "draid2:8d:36c:2s", "domains": 12}, "8+2", 36),
        ({"code": "k=10 m=2 crush-failure-domain=osd", "domains": 12}, "10+2", "declustered"),
        # A placement that the user names wins.
        ({"code": "raid6:12", "placement": "declustered"}, "10+2", "declustered"),
        ({"code": "raid6:12", "group": 24}, "10+2", 24),
        ({"code": "EC:4", "group": 16, "placement": "declustered"}, "12+4", "declustered"),
    ],
)  # fmt: skip
def test_a_systems_own_name_for_a_code(flags, code, layout):
    assert metrics(**flags) == metrics(
        code=code, **{"group" if isinstance(layout, int) else "placement": layout}
    )


def test_ten_raid_groups(cli):
    result = cli(f"eval --json --code raid6:12 --devices 120 {HARDWARE}").json
    assert f"{float(result['metrics']['mttdl']['value']):.2e}" == "3.77e+06"


def test_what_was_assumed_is_said(cli):
    assert "declustered is assumed (--placement" in cli(f"eval --code 8+3 --devices 120 {HARDWARE}").out
    assert (
        "declustered is assumed"
        not in cli(f"eval --code 8+3 --devices 120 --placement declustered {HARDWARE}").out
    )
    pasted = cli(f"eval --devices 120 {HARDWARE} --code", PROFILE)
    assert "technique" in pasted.out and "each host" in pasted.err and "--domains" in pasted.err
    assert metrics(code=PROFILE, domains=12) == metrics(code="8+3", domains=12)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("29/80", "29-of-80.*29\\+80"),
        ("[14,10]", "10\\+4.*14\\+10"),
        ("raid6", "raid6:12"),
        ("raid6:10+3", "2 parity disks"),
        ("raid60:24", "raid6:N"),
        ("raid0:4", "no parity"),
        ("raidz2-0", "--group"),
        ("mirror-0", "--group"),
        ("draid2:8d:256c:2s", "at most 255"),
        ("draid2:8d:12c:2s:30w", "multiple of its children"),
        ("k=4 m=2 size=5", "not k \\+ m"),
        ("size=6 erasure_code_profile=cold", "k and m"),
        ("EC:4", "--group"),
        ("draid2:32d:34c:2s", "do not fit"),
        ("10-of-3", "at least one"),
        ("k=4 m=2 l=3 plugin=lrc", "not modelled"),
        ("k=4 m=3 c=2 plugin=shec", "not modelled"),
        ("k=8 m=6 crush-osds-per-failure-domain=4", "give --domains"),
        ("k=4 m=2 k=5", "twice"),
    ],
)
def test_a_name_that_says_too_little_is_refused(code, words):
    with pytest.raises(derive.InputError, match=words):
        derive.load(code=code, devices=120)


def test_erasure_sets_stay_on_their_hosts(cli):
    hardware = "--capacity 12TB --bandwidth 50MB/s --afr 2%"
    found = cli(f"eval --json --code EC:4 --group 16 --devices 128 --domains 16 {hardware}").json
    assert f"{float(found['metrics']['mttdl']['value']):.5e}" == "5.33198e+11"
    assert any(warning.startswith("--domains plays no part") for warning in found["warnings"])


@pytest.mark.parametrize("code", ["draid2:8d:36c:0s", "draid2:0s:8d:36c-0"])
def test_a_draid_without_spares_rebuilds_onto_a_new_disk(code):
    assert metrics(code=code) == metrics(code="8+2", group=36, rebuild="spare")


def test_a_draid_whose_name_leaves_out_its_spares_is_said_to_have_some():
    found = derive.load(code="draid2:8d:36c", devices=36, rho=0.001).eval()
    assert "distributed rebuild" in str(found) and "ZFS's default is none" in " ".join(
        found.to_dict()["read"]
    )


@pytest.mark.parametrize("code", ["k=10 m=2 crush-failure-domain=osd", "raidz2:8", "draid2:8d:36c:2s"])
def test_failing_hosts_make_a_layout_of_a_code_that_ignores_them(code):
    model = derive.load(code=code, devices=432, domains=18, domain_afr="1%")
    assert "stands for this design" in model.parts["layout"]
    with pytest.raises(derive.InputError, match="failures of whole hosts need a layout"):
        model.simulate()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"code": "k=2 m=2 plugin=jerasure"}, "one symbol in each host"),
        ({"code": "k=2 m=2 crush-failure-domain=rack", "group": 20}, "one symbol in each rack"),
        ({"code": "size=3 min_size=2 pg_num=4096", "domains": 6}, "min_size=2 plays no part"),
        ({"code": "size=3 min_size=2", "domains": 6}, "min_size=2 plays no part"),
        ({"code": "raid6:12", "group": 24}, "implies the clustered placement, but"),
        ({"code": "raid6:12", "placement": "domains"}, "implies the clustered placement, but"),
        ({"code": "draid2:8d:36c:0s", "rebuild": "distributed"}, "implies the spare rebuild, but"),
    ],
)
def test_what_a_name_says_is_not_dropped_in_silence(flags, words):
    assert any(words in warning for warning in derive.load(**flags).warnings)
