"""What a storage system prints about itself, given as a listing. The reports are made up."""

import json
import re

import pytest

import derive
from derive.inputs.placements import read_blocks
from derive.support.errors import InputError
from tests.inputs.listings import SQUARE, brief


def vdev(name, disks):
    rows = [f"\t  {name}  ONLINE  0  0  0", *(f"\t    sd{disk}  ONLINE  0  0  0" for disk in range(disks))]
    return "\n".join(rows) + "\n"


def zpool(*parts):
    head = "  pool: pond\n state: ONLINE\n  scan: resilvered 2T in 1 days 02:55:32 with 0 errors\nconfig:\n\n"
    table = "\tNAME  STATE  READ WRITE CKSUM\n\tpond  ONLINE  0  0  0\n" + "".join(parts)
    return f"{head}{table}\nerrors: No known data errors\n"


def fsck(blocks=90, groups=0, files=""):
    return (
        f"FSCK started by ops (auth:SIMPLE) from /192.0.2.1 for path / at Mon Apr 07 06:07:08 UTC 2031\n{files}\n"
        "Status: HEALTHY\n Number of data-nodes:\t40\n Number of racks:\t\t4\n\nReplicated Blocks:\n"
        f" Total blocks (validated):\t{blocks}\n Default replication factor:\t3\n\n"
        f"Erasure Coded Block Groups:\n Total block groups (validated):\t{groups}\n"
    )


REPLACING = (
    "\t    replacing-5  DEGRADED  0  0  0\n\t      old  UNAVAIL  0  0  0\n\t      new  ONLINE  0  0  0\n"
)
ASIDE = "\tlogs\n" + vdev("mirror-2", 2) + "\tspares\n\t  draid2-0-0  AVAIL\n"
SERVER = "●  store1:9000\n   Uptime: 3 days\n   Network: 4/4 OK\n   Drives: 8/8 OK\n   Pool: 1\n\n"
TOTAL = "\n32 drives online, 0 drives offline, EC:4\n"
STRIPES = (
    "│ Pool │ Drives Usage │ Erasure stripe size │ Erasure sets │\n│ 1st │ 3.5% (total: 96 TiB) │ 16 │ 2 │\n"
)
BACKEND = {"standardSCParity": 4, "totalSets": [2, 1], "totalDrivesPerSet": [16, 12]}
MDSTAT = "Personalities : [raid6]\nmd0 : active raid6 sda[0] sdb[1] sdc[2] sdd[3]\n  9 blocks level 6 [5/4] [UUUU_]\n"
SETS = "--code EC:4 --group 16 --devices 32"

REPORTS = [
    (
        zpool(vdev("raidz2-0", 6), vdev("raidz2-1", 5), REPLACING, ASIDE),
        "zpool status",
        ["--code raidz2:6 --devices 12"],
    ),
    (zpool(vdev("mirror-0", 2), vdev("mirror-1", 2)), "zpool status", ["--code mirror:2 --devices 4"]),
    (zpool(vdev("draid2:4d:11c:1s-0", 11), ASIDE), "zpool status", ["--code draid2:4d:11c:1s --devices 11"]),
    (
        zpool(vdev("raidz1-0", 4), "\tspecial\n", vdev("mirror-1", 3), ASIDE) + zpool(vdev("raidz3-0", 9)),
        "zpool status",
        ["--code raidz1:4 --devices 4", "--code mirror:3 --devices 3", "--code raidz3:9 --devices 9"],
    ),
    (
        re.sub(r"(?m)^\s+", "", zpool(vdev("raidz2-0", 6))),
        "zpool status",
        ["--code raidz2:WIDTH --devices DISKS"],
    ),
    (MDSTAT, "software RAID", ["--code raid6:5 --devices 5"]),
    (fsck(), "hdfs fsck", ["--code 3x --devices 40"]),
    (fsck(groups=7), "hdfs fsck", ["--code 3x --devices 40", "--code POLICY --devices 40"]),
    (
        fsck(0, 7, "/a 9 bytes, erasure-coded: policy=RS-6-3-1024k, 1 block(s):  OK\n"),
        "hdfs fsck",
        ["--code RS-6-3-1024k --devices 40"],
    ),
    ("Configured Capacity: 9 (9 B)\nLive datanodes (5):\n", "dfsadmin", ["--code REPLICASx --devices 5"]),
    (
        f"{SERVER}Pools:\n   1st, Erasure sets: 2, Drives per erasure set: 16\n{TOTAL}",
        "mc admin info",
        [SETS],
    ),
    (SERVER + STRIPES + TOTAL, "mc admin info", [SETS]),
    (SERVER, "mc admin info", ["--code EC:PARITIES --group SET_SIZE --devices DRIVES"]),
    (
        json.dumps({"info": {"backend": BACKEND}}),
        "mc admin info",
        [SETS, "--code EC:4 --group 12 --devices 12"],
    ),
    ("ID CLASS WEIGHT TYPE NAME STATUS\n0 hdd 9.1 osd.0 up\n", "Ceph's devices.*ceph pg dump", []),
    ("bad mapping rule 1 x 7 num_rep 3 result [8,2]\n", "bad mappings.*--show-mappings", []),
]


@pytest.mark.parametrize(("text", "name", "systems"), REPORTS, ids=range(len(REPORTS)))
def test_a_report_is_named_with_flags_that_load(tmp_path, text, name, systems):
    for saved in (text.encode(), f"$ ssh store1\n```\n{text}\n```".replace("\n", "\r\n").encode("utf-16")):
        (tmp_path / "report").write_bytes(saved)
        with pytest.raises(InputError, match=f"this is .*{name}") as refusal:
            read_blocks(tmp_path / "report")
        assert re.findall("'derive eval (.*?)'", str(refusal.value)) == systems
    for flags in systems:
        if not re.search("[A-Z]{4}", flags):  # nothing is left to fill in
            derive.load(**dict(re.findall(r"--(\w+) (\S+)", flags)))


def test_the_command_refuses_it_in_one_line(tmp_path, refused):
    (tmp_path / "status").write_text(REPORTS[0][0])
    assert "--code raidz2:6 --devices 12" in refused("replicas --rho 0.001 --blocks", tmp_path / "status")


def test_a_report_above_a_listing_is_only_a_banner(tmp_path):
    (tmp_path / "both").write_text("  health: HEALTH_OK\n" + brief(SQUARE))
    assert len(read_blocks(tmp_path / "both").copysets) == 4
