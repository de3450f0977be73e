"""An assignment of replicas, as `kafka-reassign-partitions` prints and takes it."""

from typing import Any

from derive.inputs.listings.documents import members, visit_objects
from derive.inputs.listings.listing import Entry, Listing
from derive.inputs.pasted import Text
from derive.support.errors import InputError, quoted


def read(text: Text) -> Listing | None:
    if '"partition"' not in text.content:
        return None
    entries = []

    def visit(found: dict[str, Any]) -> None:
        if "partition" not in found:
            return
        topic, name = str(found.get("topic", "")), str(found["partition"])
        place = f"partition {quoted(f'{topic}-{name}'.lstrip('-'))}"
        if "replicas" not in found:
            raise InputError(f"{text.path}, {place}: it has no 'replicas'; list its brokers under that key")
        entries.append(Entry(place, members(text, place, "replicas", found["replicas"]), 1, topic, name))

    skipped = visit_objects(text, visit)
    return Listing(entries, ["the brokers in 'replicas'", *skipped], row="partition", pool="topic")
