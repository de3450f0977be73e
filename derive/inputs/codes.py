"""A code as each storage system writes it, with the placement that its name implies."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from derive.support import limits
from derive.support.errors import InputError, quoted

_COUNT = "([0-9]{1,12})"
_RAID_PARITIES = {"4": 1, "5": 1, "6": 2, "dp": 2, "tec": 3, "z": 1, "z1": 1, "z2": 2, "z3": 3}
_USUAL_DRAID_DATA = 8
_MOST_DRAID_CHILDREN = 255
_LARGEST_USUAL_ERASURE_SET = 16
CEPH_MDS_PLUGINS = ("jerasure", "isa", "clay")


class Layout(NamedTuple):
    """What other flags say, which some names need for their width."""

    group: int | None = None
    devices: int | None = None


class Code(NamedTuple):
    """A code, with the facts that its name brings."""

    data: int
    parities: int
    placement: str | None = None  # that the name implies
    group: int | None = None  # the devices that a codeword is spread over, where the name says
    takes_group: bool = False  # --group gave its width, and so implies no placement
    domain: str | None = (
        None  # in each of which the name puts one symbol: "host", "rack", or "osd" for a device
    )
    per_domain: int = 1  # or else so many symbols
    pg_num: int | None = None  # Ceph's placement groups in the pool
    min_size: int | None = None  # the symbols without which Ceph stops serving a group
    spares: int | None = None  # dRAID's distributed ones
    notes: tuple[str, ...] = ()  # what was assumed, or has no part in the model
    doubts: tuple[str, ...] = ()  # what was assumed, and matters much

    @property
    def rebuild(self) -> str | None:
        """The rebuild that the name implies. Without distributed spares there is only a new disk to write to."""
        return "spare" if self.spares == 0 else None

    def keeps_its_placement(self, has_group: bool) -> bool:
        """A group size that is not the name's own asks for the symmetric placement instead."""
        return self.placement is not None and (not has_group or self.takes_group or self.group is not None)


def local_code(text: str) -> tuple[int, ...] | None:
    """(l, z, g) of `lrc:12,2,2`, nothing of `lrc`, and None of any other code."""
    typed = "".join(text.lower().split())
    if not typed.startswith("lrc"):
        return None
    if not (found := re.fullmatch(rf"lrc(?:[-:(]?{_COUNT}[-,+]{_COUNT}[-,+]{_COUNT}\)?)?", typed)):
        raise InputError(
            f"cannot read {quoted(text)}; write lrc:12,2,2 for 12 data symbols in 2 local groups, and 2 global parities"
        )
    return tuple(_numbers(found))


def read_code(text: str, layout: Layout | None = None) -> Code:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"longer than the limit of {limits.EXPRESSION_LENGTH:,} characters; shorten it")
    if local_code(text) is not None:
        raise InputError(f"{quoted(text)} is not an MDS code, which is needed here; give one such as 8+3")
    spaced = re.sub("[−–‐‑]", "-", text.lower().replace("×", "x"))
    typed = "".join(spaced.split())
    readers = ((re.fullmatch(pattern, typed), reader) for pattern, reader in _NOTATIONS)
    code = next((reader(found, layout or Layout()) for found, reader in readers if found), None)
    if (code := code or _from_settings(spaced)) is None:
        raise InputError(
            f"cannot read {quoted(text)}; write data+parities, as 8+3, or raid6:12, raidz2:8, RS-6-3-1024k, "
            "3-of-10, EC:4, 3x or k=8,m=3"
        )
    if code.data < 1 or code.parities < 1:
        raise InputError(f"{quoted(text)} needs at least one data symbol and one parity (1 <= l < m), as 8+3")
    return code


def width_follows(text: str, layout: Layout, flag: str) -> bool:
    """Whether the name is another code at some other value of that flag, as EC:4 is."""
    codes = set()
    for count in (*range(2, 2 * _LARGEST_USUAL_ERASURE_SET), getattr(layout, flag), limits.CODEWORD_LENGTH):
        with suppress(InputError):
            codes.add(read_code(text, layout._replace(**{flag: count}))[:2])
    return len(codes) > 1


def _numbers(found: re.Match[str]) -> list[int]:
    return [int(x) for x in found.groups() if x and x.isdigit()]


def _data_and_parities(found: re.Match[str], _: Layout) -> Code:
    data, parities = _numbers(found)
    return Code(data, parities)


def _needed_of_all(found: re.Match[str], _: Layout) -> Code:
    needed, length = _numbers(found)
    return Code(needed, length - needed)


def _replicas(found: re.Match[str], _: Layout) -> Code:
    return Code(1, _numbers(found)[0] - 1)


def _hdfs_policy(found: re.Match[str], _: Layout) -> Code:
    if found[1] == "xor" and found[3] != "1":
        raise InputError("an XOR policy has one parity; write one such as XOR-2-1-1024k, or RS-6-3-1024k")
    return Code(int(found[2]), int(found[3]), notes=(f"the cell size, {found[4]}, plays no part",))


def _mirror(found: re.Match[str], _: Layout) -> Code:
    return Code(1, next(iter(_numbers(found)), 2) - 1, "clustered")


def _mirror_vdev(found: re.Match[str], layout: Layout) -> Code:
    if layout.group is None:
        raise InputError(f"{found[0]} does not say how many disks it has; give --group, or write mirror:2")
    return Code(1, layout.group - 1, "clustered", takes_group=True)


def _striped_mirrors(found: re.Match[str], layout: Layout) -> Code:
    for disks in _numbers(found):
        if disks % 2 or (layout.devices or disks) % disks:
            raise InputError(
                f"RAID 10 on {disks} disks does not fit; write raid10, and give all with --devices"
            )
    return Code(1, 1, "clustered", notes=("RAID 10 is mirrored pairs",))


def _raid(found: re.Match[str], layout: Layout) -> Code:
    level, parities = found[1], _RAID_PARITIES[found[1]]
    if found[3] and int(found[3]) != parities:
        raise InputError(
            f"raid{level} has {parities} parity disk{'s' * (parities > 1)}; write {found[2]}+{found[3]}"
        )
    if (width := int(found[2]) + int(found[3] or 0) if found[2] else layout.group) is None:
        raise InputError(
            f"raid{level} needs the disks in one group; write raid{level}:12 for twelve, or give --group"
        )
    return Code(width - parities, parities, "clustered", takes_group=width == layout.group)


def _other_raid(found: re.Match[str], _: Layout) -> Code:
    if found[1] == "0":
        raise InputError("RAID 0 has no parity, so any failure loses data; give a code with one, as raid5:8")
    level = found[1][0]
    raise InputError(
        f"RAID {found[1]} is several RAID {level} groups; write raid{level}:N for groups of N disks, and give "
        "all the disks with --devices"
    )


def _draid(found: re.Match[str], layout: Layout) -> Code:
    """OpenZFS's draid[PARITY][:DATAd][:CHILDRENc][:SPARESs][:WIDTHw]. The width is several sets of children."""
    listed = re.findall("([0-9]+)([dcsw])", found[2])
    if len(parts := {letter: int(count) for count, letter in listed}) < len(listed):
        raise InputError("a part of the dRAID name is given twice; write one such as draid2:8d:36c:2s")
    parities, spares, children = int(found[1] or 1), parts.get("s"), parts.get("c", layout.group)
    if layout.group not in (None, children):
        raise InputError(f"the dRAID has {children} children, but --group is {layout.group}; drop --group")
    if children and children > _MOST_DRAID_CHILDREN:
        raise InputError(f"ZFS allows a dRAID at most {_MOST_DRAID_CHILDREN} children; use fewer")
    if (width := parts.get("w")) is not None and not (children and width and width % children == 0):
        raise InputError(
            "a dRAID's width is a multiple of its children; write one such as draid2:8d:12c:2s:24w"
        )
    disks = children or layout.devices
    room = _USUAL_DRAID_DATA if disks is None else disks - parities - (spares or 0)
    data = parts.get("d", min(_USUAL_DRAID_DATA, room))
    if disks is not None and data > room:
        raise InputError(f"{data}+{parities} and {spares or 0} spares do not fit on {disks} disks; use fewer")
    notes, doubts = [], []
    if "d" not in parts:
        notes.append("the data disks are dRAID's default")
    if children is None:
        notes.append("one dRAID of all the devices")
        if (layout.devices or 0) > _MOST_DRAID_CHILDREN:
            doubts.append(
                f"ZFS allows a dRAID at most {_MOST_DRAID_CHILDREN} children; give theirs, as in :36c"
            )
    if children and width:
        notes.append(f"its width of {width} is {width // children} sets of {children} children")
        if (layout.devices or width) % width:
            doubts.append(f"the dRAID's width, {width}, does not divide n = {layout.devices}")
    if spares is None:
        notes.append("distributed spares are taken to be there, though ZFS's default is none (:0s says so)")
    elif spares:
        notes.append(f"the {spares} distributed spares are room to rebuild into, on every disk")
    else:
        notes.append("without distributed spares, a dRAID rebuilds onto one new disk")
    placement = "symmetric" if children else "declustered"
    return Code(data, parities, placement, children, spares=spares, notes=tuple(notes), doubts=tuple(doubts))


def _minio_class(found: re.Match[str], layout: Layout) -> Code:
    """MinIO's EC:N is N parities in each erasure set."""
    parities, is_one_set = int(found[1]), (layout.devices or limits.DEVICES) <= _LARGEST_USUAL_ERASURE_SET
    if (width := layout.group or (layout.devices if is_one_set else None)) is None:
        raise InputError(
            f"EC:{parities} needs the drives in an erasure set; give them with --group, as --group 16"
        )
    if 2 * parities > width:
        raise InputError(
            f"MinIO allows at most {width // 2} parities in a set of {width}; lower EC, or raise --group"
        )
    return Code(
        width - parities, parities, "clustered", takes_group=True, notes=(f"erasure sets of {width}",)
    )


def _ambiguous(found: re.Match[str], _: Layout) -> Code:
    first, second = _numbers(found)
    needed, length = sorted((first, second))
    raise InputError(
        f"{quoted(found[0])} is ambiguous: {needed}-of-{length}, which is {needed}+{length - needed}, or "
        f"{first}+{second} (data and parities)? write one"
    )


_NOTATIONS: list[tuple[str, Callable[[re.Match[str], Layout], Code]]] = [
    (rf"(?:rs|ec)?[:(-]?{_COUNT}d?\+{_COUNT}p?\)?", _data_and_parities),
    (rf"{_COUNT}-?(?:out-?)?of-?{_COUNT}", _needed_of_all),
    (
        rf"{_COUNT}-?(?:x|replicas|copies|way(?:replication)?)|(?:x|rf|replicas?|replication|size(?![:=]))[:=]?{_COUNT}",
        _replicas,
    ),
    (rf"(rs|rs-legacy|rs-default|xor)-{_COUNT}-{_COUNT}-([0-9]{{1,9}}[km])", _hdfs_policy),
    (rf"(?:raid-?1|mirror)(?::{_COUNT})?|{_COUNT}-?way-?mirror", _mirror),
    (r"mirror-[0-9]+", _mirror_vdev),  # `zpool status` adds the vdev's number
    (r"raid-?(z[123]?)()()-[0-9]+", _raid),
    (rf"raid-?1\+?0(?::{_COUNT})?", _striped_mirrors),
    (r"raid-?(0|50|60)(?::[0-9]+)?", _other_raid),
    (rf"raid-?({'|'.join(_RAID_PARITIES)})(?:[:(]{_COUNT}d?(?:\+{_COUNT}p?)?\)?)?", _raid),
    (r"draid([123])?((?::[0-9]{1,12}[dcsw])*)(?:-[0-9]+)?", _draid),
    (rf"(?:minio_storage_class_[a-z]+=|standard=|rrs=)?[\"']?ec:{_COUNT}[\"']?", _minio_class),
    (rf"(?:rs|mds|ec)?[-(\[]?{_COUNT}[,/:-]{_COUNT}[)\]]?", _ambiguous),
]


def _from_settings(text: str) -> Code | None:
    """A Ceph profile or pool, as lines, a command or JSON; HDFS's replication; or Tahoe-LAFS's shares."""
    text = re.sub(
        r"\$? *ceph osd erasure-code-profile (?:get|set) +\S+|--force|\[client\]|[\\{}\"']", " ", text
    )
    text = re.sub(r"(?<=[0-9])(?=[km]=)", " ", text)  # as in k=8m=3
    setting = r"([a-z][a-z0-9_.-]*)[ \t]*[=:](?:[ \t]*(?![a-z][a-z0-9_.-]*[ \t]*=)([^\s,;]+))?"
    listed = re.findall(setting, text)
    if not listed or re.sub(setting, "", text).strip(" \t\r\n,;"):
        return None
    settings = dict(listed)
    if twice := [key for key, value in listed if settings[key] != value]:
        raise InputError(f"{twice[0]} is given twice; keep one")
    if settings.keys() >= {"shares.needed", "shares.total"}:
        needed, length = (_whole(settings, key) for key in ("shares.needed", "shares.total"))
        return Code(needed, length - needed, notes=_unused(settings))
    if "dfs.replication" in settings:
        return Code(1, _whole(settings, "dfs.replication") - 1, domain="host", notes=_unused(settings))
    if settings.keys() >= {"k", "m"}:
        return _ceph_pool(_ceph_profile(settings), settings)
    if settings.keys() & {"k", "m", "erasure_code_profile"}:
        raise InputError("an erasure-coded pool needs its profile's k and m; add both, as in k=8 m=3")
    return _ceph_pool(Code(1, _whole(settings, "size") - 1), settings) if "size" in settings else None


def _ceph_profile(settings: dict[str, str]) -> Code:
    data, parities, plugin = _whole(settings, "k"), _whole(settings, "m"), settings.pop("plugin", "jerasure")
    if plugin not in CEPH_MDS_PLUGINS or settings.keys() & {"l", "c"}:
        raise InputError(
            f"only Ceph's {', '.join(CEPH_MDS_PLUGINS)} plugins survive any m losses; its lrc and shec codes "
            "are not modelled, so describe one in a model file"
        )
    if "size" in settings and _whole(settings, "size") != data + parities:
        raise InputError(f"the pool's size is not k + m = {data + parities}; drop it")
    return Code(
        data, parities, notes=("for clay's cheaper repairs, add --rebuild msr",) if plugin == "clay" else ()
    )


def _ceph_pool(code: Code, settings: dict[str, str]) -> Code:
    """The code, with what the other settings say of where its symbols lie."""
    keys = ("crush-osds-per-failure-domain", "pg_num", "min_size")
    per_domain, pg_num, min_size = (_whole(settings, key) if key in settings else None for key in keys)
    domain = settings.pop("crush-failure-domain", None) or settings.pop("ruleset-failure-domain", None)
    assumed = () if domain else ("Ceph's default failure domain is the host",)
    return code._replace(
        placement="declustered" if domain == "osd" else None,
        domain=domain or "host",
        per_domain=per_domain or 1,
        pg_num=pg_num,
        min_size=min_size,
        notes=(*code.notes, *assumed, *_unused(settings)),
    )


def _whole(settings: dict[str, str], key: str) -> int:
    if not re.fullmatch(_COUNT, value := settings.pop(key)):
        raise InputError(f"{key} is {quoted(value)}; give a whole number")
    return int(value)


def _unused(settings: dict[str, str]) -> tuple[str, ...]:
    return (f"no part is played by {', '.join(settings)}",) if settings else ()
