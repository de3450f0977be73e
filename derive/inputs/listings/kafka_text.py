"""The output of `kafka-topics --describe`."""

import re
from collections import Counter

from derive.inputs.listings.listing import Entry, Listing, devices, printed_rows
from derive.inputs.pasted import Text
from derive.support.errors import quoted

_ROW = re.compile(
    r"(?:Topic:\s*(\S+)\s+)?(?:TopicId:\s*\S+\s+)?Partition:\s*([0-9]+)\s(.*\bReplicas:.*)", re.I
)
_FIELD = re.compile(r"\b((?:Adding |Removing )?[A-Za-z]+):")
_TOPIC = re.compile(r"Topic:\s*(\S+)\s.*?PartitionCount:\s*([0-9]{1,9})")
_LOG = re.compile(r"\[[0-9]{4}-[0-9]{2}-[0-9]{2} |SLF4J|log4j|WARNING|Configs:")


def read(text: Text) -> Listing | None:
    if not any(_ROW.match(line.strip()) for line in text.lines[:1000]):
        return None
    declared: dict[str, int] = {}

    def is_aside(line: str) -> object:
        if topic := _TOPIC.match(line):
            declared[topic[1]] = int(topic[2])
        return topic or _LOG.match(line)

    entries, lagging, moving = [], 0, 0
    for line, found in printed_rows(text, _ROW, is_aside, "Topic: t Partition: 0 Leader: 1 Replicas: 1,2"):
        pieces = _FIELD.split(found[3])
        fields = dict(zip(map(str.lower, pieces[1::2]), pieces[2::2], strict=True))
        if "replicas" not in fields or 2 * len(fields) < len(pieces) - 1:
            raise text.refusal(
                line, "expected one list of 'Replicas:'; give each partition a line of its own"
            )
        replicas, added = (
            devices(text, line, fields.get(field, "")) for field in ("replicas", "adding replicas")
        )
        replicas = [broker for broker in replicas if broker not in added]
        moving += bool(added or fields.get("removing replicas", "").strip())
        lagging += "isr" in fields and not set(replicas) <= set(re.findall("[0-9]+", fields["isr"]))
        entries.append(Entry(line, replicas, pool=found[1] or next(reversed(declared), ""), name=found[2]))
    listed = Counter(entry.pool for entry in entries)
    warnings = [
        f"the topic {quoted(topic)} has {count} partitions, but {listed[topic]} are listed"
        for topic, count in declared.items()
        if listed[topic] != count
    ][:3]
    if lagging:
        warnings.append(f"{lagging} of the partitions listed have a replica out of sync; it counts as a copy")
    if moving:
        warnings.append(f"{moving} of the partitions listed are moving; their 'Adding Replicas' do not count")
    reading = ["the brokers in 'Replicas'", *text.skipped(int(entry.line) for entry in entries)]
    return Listing(entries, reading, warnings, "partition", "topic", are_replicas=True)
