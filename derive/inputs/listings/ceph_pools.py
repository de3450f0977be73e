"""The codes of Ceph's pools, from `ceph osd pool ls detail` or `ceph osd dump`, as text or JSON."""

import re
from typing import Any, NamedTuple

from derive.inputs.listings.documents import visit_objects
from derive.inputs.pasted import Text

_LINE = re.compile(r"^[ \t]*pool ([0-9]+) '([^'\n]*)' (replicated|erasure) (.*)", re.MULTILINE)
_SETTING = re.compile(r"\b(size|min_size|stripe_width|ec_data_shard_count) ([0-9]{1,12})\b")
_REPLICATED, _ERASURE = (1, "replicated"), (3, "erasure")
_LEAST_STRIPE_UNIT = 4096


class PoolDetail(NamedTuple):
    name: str
    size: int
    is_coded: bool
    data: int | None  # None where the details leave a code's k open
    plugin: str | None = None  # which only a listing of the profiles names


def read_details(text: Text) -> dict[str, PoolDetail]:
    """By the pool's number. They may stand among any other output."""
    found: list[dict[str, Any]] = [
        {"pool": number, "pool_name": name, "type": kind, **dict(_SETTING.findall(rest))}
        for number, name, kind, rest in _LINE.findall(text.content)
    ]
    profiles: dict[str, Any] = {}

    def visit(entry: dict[str, Any]) -> Any:
        if "pool_name" in entry and entry.get("type") in (*_REPLICATED, *_ERASURE):
            found.append(entry)
        if isinstance(entry.get("erasure_code_profiles"), dict):
            profiles.update(entry["erasure_code_profiles"])
        return None if "pgid" in entry else entry

    if '"pool_name"' in text.content:
        visit_objects(text, visit)
    return {
        str(pool.get("pool", pool.get("pool_id"))): _detail(
            pool, profiles.get(str(pool.get("erasure_code_profile")))
        )
        for pool in found
        if _whole(pool, "size")
    }


def _whole(settings: dict[str, Any], key: str) -> int:
    return int(value) if re.fullmatch("[0-9]{1,12}", value := str(settings.get(key))) else 0


def _detail(pool: dict[str, Any], profile: Any) -> PoolDetail:
    name, size = str(pool["pool_name"]), _whole(pool, "size")
    if pool["type"] in _REPLICATED:
        return PoolDetail(name, size, False, 1)
    profile = profile if isinstance(profile, dict) else {}
    data = _whole(profile, "k") or _whole(pool, "ec_data_shard_count") or _implied_data(pool)
    return PoolDetail(name, size, True, data if 0 < data < size else None, profile.get("plugin"))


def _implied_data(pool: dict[str, Any]) -> int:
    """A stripe is k units of 4 KiB times a power of two, and min_size is k or k + 1. At most one k fits both."""
    width, least = _whole(pool, "stripe_width"), _whole(pool, "min_size")
    for data in (least - 1, least):
        if data >= 2 and width % (data * _LEAST_STRIPE_UNIT) == 0 and (width // data).bit_count() == 1:
            return data
    return 0
