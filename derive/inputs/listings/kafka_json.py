"""An assignment of replicas, as `kafka-reassign-partitions` prints and takes it."""

import re
from typing import Any

from derive.inputs.listings.documents import members, visit_objects
from derive.inputs.listings.listing import Entry, Listing
from derive.inputs.pasted import Text
from derive.support.errors import InputError, quoted

_TITLE = re.compile(
    r"(Current) partition replica assignment|(Proposed) partition reassignment", re.IGNORECASE
)


def read(text: Text) -> Listing | None:
    if '"partition"' not in text.content:
        return None
    entries: list[Entry] = []
    ends = []  # of each assignment, among the entries

    def visit(found: dict[str, Any]) -> None:
        if "partitions" in found:  # an object is visited after those within it
            ends.append(len(entries))
        if "partition" not in found:
            return
        topic, name = str(found.get("topic", "")), str(found["partition"])
        place = f"partition {quoted(f'{topic}-{name}'.lstrip('-'))}"
        if "replicas" not in found:
            raise InputError(f"{text.path}, {place}: it has no 'replicas'; list its brokers under that key")
        entries.append(Entry(place, members(text, place, "replicas", found["replicas"]), 1, topic, name))

    skipped = visit_objects(text, visit)
    listing = Listing(
        entries, ["the brokers in 'replicas'", *skipped], row="partition", pool="topic", are_replicas=True
    )
    titles = [(current or proposed).lower() for current, proposed in _TITLE.findall(text.whole)]
    if sorted(titles) != ["current", "proposed"] or len(ends) != 2 or ends[1] != len(entries):
        return listing
    assignments = dict(zip(titles, (entries[: ends[0]], entries[ends[0] :]), strict=True))
    return listing._replace(entries=assignments["current"], proposed=assignments["proposed"])
