"""What storage systems print about themselves. None of it is read as a listing, but it tells which flags to give."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from derive.inputs.pasted import Text
from derive.support.errors import InputError

_OPENING = 100_000  # the characters in which a report is recognised
_MOST_SYSTEMS = 4
_COUNT = "([0-9]{1,9})"


class _Report(NamedTuple):
    name: str
    mark: str  # a pattern that no listing holds
    advice: Callable[[str], str]  # from the report's text


def refuse_a_report(text: Text) -> None:
    """Raises an InputError if the text is a known report."""
    for report in _REPORTS:
        if re.search(report.mark, text.content[:_OPENING], re.MULTILINE):
            raise InputError(
                f"{text.path}: this is {report.name}, which is not read as a listing of blocks; "
                + report.advice(text.content)
            )


def _with_flags(systems: list[str], remark: str = "") -> str:
    """The advice for one system, or for each of the unlike parts of one."""
    commands = [f"'derive eval {flags}'" for flags in dict.fromkeys(systems)]
    subject = "that system" if len(commands) == 1 else "each of its parts"
    shown = " and ".join(commands[:_MOST_SYSTEMS])
    if len(commands) > _MOST_SYSTEMS:
        shown += " and so on"
    advice = f"describe {subject} with flags instead: {shown}, adding --capacity, --bandwidth and --afr"
    return f"{advice} ({remark})" if remark else advice


def _found(pattern: str, content: str, otherwise: str) -> str:
    """The pattern's group, or a word in capitals for the user to fill in."""
    match = re.search(pattern, content)
    return match[1] if match else otherwise


_ZFS_VDEV = re.compile(r"(mirror|raidz[123]?|draid[123]?(?::[0-9]{1,4}[dcsw])+)(?:-[0-9]+)?")
_ZFS_WITHOUT_DATA = {"log", "logs", "cache", "spare", "spares"}
_ZFS_WITH_DATA = {"special", "dedup"}


def _zfs(content: str) -> str:
    systems = []
    for pool in re.split(r"(?m)^[ \t]*NAME\b.*", content):
        disks: Counter[str] = Counter()
        for kind, width in _vdevs(pool):
            disks[kind if kind.startswith("draid") else f"{kind}:{width}"] += width
        systems += [f"--code {code} --devices {count}" for code, count in disks.items()]
    if not systems:
        return _with_flags(["--code raidz2:WIDTH --devices DISKS"], "or mirror:2, or the dRAID's name")
    return _with_flags(systems)


def _vdevs(pool: str) -> list[tuple[str, int]]:
    """The kind and width of each redundant vdev that holds data. Its disks are the rows one step further in."""
    vdevs: list[tuple[str, int, list[int]]] = []  # with its own indent, and those of the rows under it
    holds_data, is_in_vdev = True, False
    for line in pool.expandtabs().split("\n"):
        if not line.strip():
            continue
        name, indent = line.split()[0], len(line) - len(line.lstrip())
        if is_in_vdev := is_in_vdev and indent > vdevs[-1][1]:
            vdevs[-1][2].append(indent)
        elif name in _ZFS_WITHOUT_DATA | _ZFS_WITH_DATA:
            holds_data = name in _ZFS_WITH_DATA
        elif holds_data and (vdev := _ZFS_VDEV.fullmatch(name)):
            vdevs.append((vdev[1], indent, []))
            is_in_vdev = True
    return [(kind, indents.count(min(indents))) for kind, _, indents in vdevs if indents]


def _linux_raid(content: str) -> str:
    arrays = re.findall(rf"\b(raid(?:10|[1456])) .*\n.*\[{_COUNT}/[0-9]+\]", content)
    arrays += re.findall(
        rf"Raid Level : (raid(?:10|[1456]))\s(?s:.{{0,300}}?)Raid Devices : {_COUNT}", content
    )
    systems = [f"--code {level}:{width} --devices {width}" for level, width in arrays]
    return _with_flags(systems or ["--code raid6:WIDTH --devices DISKS"])


def _hdfs(content: str) -> str:
    """Racks are left out: HDFS puts two replicas in one, which --domains would not."""
    nodes = _found(rf"(?:Number of data-nodes:\s*|Live datanodes \(){_COUNT}", content, "NODES")
    codes = re.findall(r"policy=((?:RS|XOR)[-A-Z]{0,8}-[0-9]+-[0-9]+-[0-9]+k)", content)
    if not codes and re.search(r"Total block groups \(validated\):\s*[1-9]", content):
        codes = ["POLICY"]
    if not codes or not re.search(r"Total blocks \(validated\):\s*0\b", content):
        codes.insert(0, _found(rf"Default replication factor:\s*{_COUNT}", content, "REPLICAS") + "x")
    return _with_flags([f"--code {code} --devices {nodes}" for code in codes], "those of a whole data-node")


def _minio(content: str) -> str:
    parities = _found(rf'(?:\bEC:|"standardSCParity":\s*){_COUNT}', content, "PARITIES")
    systems = [
        f"--code EC:{parities} --group {width} --devices {int(sets) * int(width)}"
        for sets, width in _erasure_sets(content)
    ]
    return _with_flags(systems or [f"--code EC:{parities} --group SET_SIZE --devices DRIVES"])


def _erasure_sets(content: str) -> list[tuple[str, str]]:
    """For each of MinIO's pools, how many sets it has and their width: from lines, a table or JSON."""
    if lines := re.findall(rf"Erasure sets: {_COUNT}, \w+ per erasure set: {_COUNT}", content):
        return lines
    if rows := re.findall(rf"\(total: [^)\n]{{1,20}}\)[^0-9\n]+{_COUNT}[^0-9\n]+{_COUNT}", content):
        return [(sets, width) for width, sets in rows]
    sets, widths = (
        re.findall(_COUNT, _found(rf'"{key}":\s*\[([0-9,\s]*)\]', content, ""))
        for key in ("totalSets", "totalDrivesPerSet")
    )
    return list(zip(sets, widths, strict=False))


def _ceph(_: str) -> str:
    return "give the output of 'ceph pg dump pgs_brief', or describe the pool with --code, --devices and --domains"


_REPORTS = (
    _Report(
        "the output of 'zpool status'",
        r'\bNAME\s+STATE\s+READ\s+WRITE\s+CKSUM\b|^[ \t]*pool: \S+\s+state: [A-Z]+|"command":\s*"zpool status"',
        _zfs,
    ),
    _Report("the output of 'zpool list'", r"\bNAME\s+SIZE\s+ALLOC\s+FREE\b", _zfs),
    _Report("a report of Linux's software RAID", r"^[ \t]*(?:Personalities|Raid Level) : ", _linux_raid),
    _Report(
        "the output of 'hdfs fsck'",
        r"FSCK started by |Total blocks \(validated\):|\bblk_-?[0-9]+_[0-9]+ len=[0-9]",
        _hdfs,
    ),
    _Report("the output of 'hdfs dfsadmin -report'", r"^[ \t]*Configured Capacity: [0-9]", _hdfs),
    _Report(
        "the output of MinIO's 'mc admin info'",
        r'\bDrives: [0-9]+/[0-9]+ OK|\bdrives? online, [0-9,]+ drives? offline|"standardSCParity"',
        _minio,
    ),
    _Report(
        "a list of Ceph's devices",
        r'^[ \t]*ID\s+(?:CLASS\s+)?WEIGHT\s+(?:TYPE NAME|REWEIGHT)|"crush_weight"',
        _ceph,
    ),
    _Report("the output of 'ceph status'", r"^[ \t]*health:? HEALTH_[A-Z]+", _ceph),
    _Report(
        "crushtool's list of bad mappings",
        r"^[ \t]*bad mapping rule [0-9]",
        lambda _: "run crushtool with --show-mappings, which prints them all",
    ),
)
