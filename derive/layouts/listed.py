"""The cluster that a listing of groups and a table of devices describe."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from derive.inputs.coded_pools import CodedPools, ListingFile, coded_pools, read_listing_file
from derive.inputs.codes import Code
from derive.inputs.device_tables import DeviceRow, DeviceTable, device_key, read_devices
from derive.inputs.pasted import several
from derive.layouts.cluster import Cluster, Device, Group, Pool, check_limits
from derive.loading.model_file import FileAsRead
from derive.loading.overlay import Options
from derive.support.errors import InputError, quoted

_READERS: dict[str, Callable[[Any], Any]] = {"layout": read_listing_file, "disks": read_devices}


class SourceAsRead(FileAsRead):
    """The value of --layout or --disks, which keeps what its file or its list held."""

    content: Any


def as_read(flag: str, source: Any) -> SourceAsRead:
    if isinstance(source, SourceAsRead):
        return source
    content = _READERS[flag](source)
    kept = SourceAsRead(content.origin)
    kept.content = content
    return kept


class ListedCluster(NamedTuple):
    cluster: Cluster  # whose devices all fail at the rate lam so far
    rows: list[DeviceRow]  # one for each of its devices
    has_bytes: bool  # or else the groups' sizes are only relative
    reading: list[str]
    warnings: list[str]


def listed_cluster(options: Options) -> ListedCluster:
    flags = options.flags
    file: ListingFile = as_read("layout", flags["layout"]).content
    table: DeviceTable | None = as_read("disks", flags["disks"]).content if "disks" in flags else None
    if table:
        file = file._replace(details=table.details | file.details)
    found = coded_pools(file, flags.get("pool"), flags.get("code"))
    pools = [Pool(key, code.data, code.data + code.parities, name) for key, name, code, _ in found.pools]
    numbers: dict[str, int] = {}
    groups = [
        Group(
            index,
            [numbers.setdefault(name, len(numbers)) for name in entry.nodes],
            (entry.size or 0) if found.has_bytes else entry.blocks * pool.code.data,
        )
        for index, pool in enumerate(found.pools)
        for entry in pool.entries
    ]
    check_limits(len(groups), len(numbers), pools)
    reading, warnings = list(found.reading), list(found.warnings)
    if table:
        rows = [_row(table, name, file.origin) for name in numbers]
        reading += table.reading
        warnings += table.warnings
        if idle := len(table.rows) - len(rows):
            reading.append(f"left out {several(idle, 'device')} without these groups")
    else:
        prefix = "osd." if file.listing.row == "placement group" else ""
        rows = [DeviceRow(prefix + name) for name in numbers]
    if len({device_key(row.name) for row in rows}) < len(rows):
        raise InputError(f"{file.origin}: a device is called both N and osd.N; use one of the two throughout")
    _explain_the_sizes(found, file.origin, reading, warnings)
    if any(pool.code != Code(pool.code.data, pool.code.parities) for pool in found.pools):
        reading.append("of --code only the data and the parities count, as the listing gives the rest")
    if len(classes := {row.device_class for row in rows} - {""}) > 1:
        warnings.append(
            f"devices of the classes {', '.join(map(quoted, sorted(classes)))} all rebuild with the same "
            "bandwidth here; for each class's own, evaluate its pools apart with --pool"
        )
    devices = [Device(row.name, row.host, row.rack, device_class=row.device_class) for row in rows]
    return ListedCluster(Cluster(pools, groups, devices), rows, found.has_bytes, reading, warnings)


def _row(table: DeviceTable, name: str, origin: str) -> DeviceRow:
    if (row := table.rows.get(device_key(name))) is None:
        raise InputError(
            f"{table.origin}: it lacks the device {quoted(name)} of {origin}; list every device, by the same name"
        )
    return row


def _explain_the_sizes(found: CodedPools, origin: str, reading: list[str], warnings: list[str]) -> None:
    if found.has_bytes:
        reading.append("each group is as large as its bytes")
    elif any(entry.blocks != 1 for pool in found.pools for entry in pool.entries):
        reading.append("each group is as large as its count")
    elif len(found.pools) == 1:
        reading.append("the groups are taken to be equally large")
    else:
        warnings.append(
            f"{origin}: without their bytes, the groups of all pools are taken to put equally much on a device; "
            "list them with a column of bytes, as 'ceph pg dump' does, or choose one --pool"
        )


def mean_afr(rows: list[DeviceRow]) -> Fraction | None:
    """The mean failure rate, if each device has its own."""
    rates = [row.afr for row in rows if row.afr is not None]
    return sum(rates, Fraction()) / len(rates) if len(rates) == len(rows) else None


def with_rates(listed: ListedCluster, usual: Fraction | None) -> Cluster:
    """With each device's failure rate in units of the `usual` one, which those without their own have."""
    devices = []
    for device, row in zip(listed.cluster.devices, listed.rows, strict=True):
        if row.afr is None:
            devices.append(device._replace(rate=row.rate or Fraction(1)))
        elif usual is None:
            lacking = next(other.name for other in listed.rows if other.afr is None)
            raise InputError(
                f"the device {quoted(lacking)} has no afr; give it one, or give --afr for all such"
            )
        else:
            devices.append(device._replace(rate=row.afr / usual))
    return listed.cluster._replace(devices=devices)
