"""The output of `crushtool --test --show-mappings`, with or without its statistics."""

import re

from derive.inputs.listings.listing import Entry, Listing, State, devices, printed_rows
from derive.inputs.pasted import Text

_ROW = re.compile(r"(?:CRUSH )?rule\s+([0-9]+)\s+x\s+([0-9]+)\s+\[([^\[\]]*)\]$")
_ASIDE = re.compile(r"rule [0-9]+ \(|bad mapping |devices? |crushtool |[0-9]+:\s+[0-9]+$")
# CRUSH may find fewer devices than it was asked for, but never more. So a rule's size is that of its longest mapping.
_MAPPED = State(tells_size=False, may_be_short=True)


def read(text: Text) -> Listing | None:
    if not any(_ROW.match(line.strip()) for line in text.lines[:1000]):
        return None
    entries, seen = [], set()
    for line, found in printed_rows(text, _ROW, _ASIDE.match, "CRUSH rule 0 x 5 [3,7,9]"):
        rule, value, members = found.groups()
        if (rule, value) in seen:
            raise text.refusal(
                line, f"rule {rule} maps x {value} again; run crushtool once, with one --num-rep"
            )
        seen.add((rule, value))
        entries.append(Entry(line, devices(text, line, members), pool=rule, state=_MAPPED))
    reading = ["the devices that crushtool chose", *text.skipped(int(entry.line) for entry in entries)]
    return Listing(entries, reading, row="mapping", pool="rule", may_be_coded=True)
