"""Placements as Ceph, crushtool and Kafka print them, and as people paste them."""

import json
import random
import re

import pytest

from derive.inputs.placements import read_blocks
from derive.support.errors import InputError
from tests.inputs.listings import DESCRIBE, DUMP, FORMS, SQUARE, brief, groups, lines

TRIPLES = [[0, 1, 2], [1, 2, 3], [0, 2, 3]]
WIDE = [[0, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5, 6]]


@pytest.fixture
def read(tmp_path):
    def read(text, *options, encoding="utf-8"):
        (tmp_path / "listing").write_bytes(text.encode(encoding))
        return read_blocks(tmp_path / "listing", *options)

    return read


def sets(blocks):
    numbers = [int(re.search("[0-9]+", name)[0]) for name in blocks.nodes]
    return sorted(sorted(numbers[i] for i in x) for x, count in blocks.copysets.items() for _ in range(count))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_placement(read, form):
    text = FORMS[form]
    for found in (
        read(text),
        read(text.replace("\n", "\r\n"), encoding="utf-16"),
        read(f"Ours, 1 of 2:\n```console\n{text}\n```\nThanks"),
    ):
        assert sets(found) == sorted(SQUARE) and len(found.nodes) == 4


@pytest.mark.parametrize(
    ("form", "echo"),
    [
        ("dump", "read 4 placement groups of pool 1; the acting set, from the column 'ACTING'"),
        ("dump", "header on line 7; skipped lines 1-6, 13, 15-19, 21-22"),
        ("up alone", "the up set"),
        ("sets alone", "4 placement groups; the set in brackets"),
        ("two pools of a size", "of pools 1, 2, taken to be equally full"),
        ("json, dump", "the key 'acting'; skipped line 1"),
        ("crushtool", "4 mappings of rule 0; the devices that crushtool chose; skipped lines 1, 6-7"),
        ("kafka", "4 partitions of topic 'tides'; the brokers in 'Replicas'"),
        ("spaces, header", "columns 'node1', 'node2', below the header on line 1; names hold spaces"),
    ],
)
def test_what_was_read_is_said(read, form, echo):
    found = read(FORMS[form])
    assert echo in "; ".join(found.reading) and not found.warnings


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (FORMS["no header"], "sets differ for 4"),
        (FORMS["kafka, bare"], "4 of the partitions listed have a replica out of sync"),
        (FORMS["kafka, moving"], "'Adding Replicas' do not count"),
        (DESCRIBE.replace("Count: 4", "Count: 6"), "6 partitions, but 4 are listed"),
        ("a b\n```\nc d\n```\n", "line 1: left out, as outside"),
        (brief(SQUARE).replace("clean", "undersized"), "copies may be missing; each counts as 2"),
        (lines("ok {a} {b}"), "'ok' is on every line"),
        ("n1 n2\nn3 n4\nthe end\n", "line 3: 'the' occurs only here"),
        ("n1 n2\nn2 n3\nn-1 n3\n", "line 3: 'n-1' and 'n1'"),
        ("n1 n2\nn2 n3\nn1 nl\n", "line 3: 'nl' occurs only here"),
    ],
)
def test_a_doubt_is_a_warning(read, text, warning):
    assert any(warning in x for x in read(text).warnings)


def test_pools_of_different_sizes_are_named_and_can_be_chosen(read):
    text = brief(SQUARE, TRIPLES, TRIPLES[:1])
    with pytest.raises(InputError, match=r"size 2 for pool 1 \(4 .*size 3 for pools 2, 3 \(4 .*--pool 1"):
        read(text)
    assert sets(read(text, 1)) == sorted(SQUARE) and "without pools 2, 3" in read(text, "1").reading[1]
    assert sets(read(text, "2, 3")) == sets(read(text, [3, 2])) == sorted(TRIPLES + TRIPLES[:1])
    with pytest.raises(InputError, match="no pool '7'; choose from pools 1, 2, 3"):
        read(text, 7)
    with pytest.raises(InputError, match="names no pools"):
        read("a b\n", 1)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "Topic: POOL Partition: {i} Leader: {a} Replicas: {s} Isr: {s}"),
        ("", "CRUSH rule POOL x {i} [{s}]"),
        (",pgid,acting\n", '{i},POOL.{i},"[{s}]"'),
        ("pool,nodes\n", "POOL,{s}"),
    ],
)
def test_topics_and_rules_are_pools(read, header, row):
    text = header + lines(row.replace("POOL", "5")) + lines(row.replace("POOL", "6"), TRIPLES)
    with pytest.raises(InputError, match="size 2 for .* 5 .* size 3 for .* 6 "):
        read(text)
    assert sets(read(text, 6)) == sorted(TRIPLES)


@pytest.mark.parametrize(
    "text",
    [
        brief([*SQUARE, [0, "NONE"]]),
        brief([*SQUARE, [2147483647, 1]]),
        brief(SQUARE) + "".join(f"1.{i} active+undersized [0] 0 [0] 0\n" for i in range(4, 10)),
        brief(SQUARE) + "1.4 unknown [] -1 [] -1\n",
        brief(SQUARE) + "".join(f"1.{i} peering [0,1] 0 [0] 0\n" for i in range(4, 10)),
        brief(SQUARE) + "1.4 activating+remapped [0,1] 0 [0] 0\n",
        brief(SQUARE) + "2.0 peering [0] 0 [0] 0\n",  # a pool of one group
        "PG_STAT ACTING\n" + lines("1.{i} [{s}]") + "1.4 [0]\n",
        json.dumps([*groups(), {"pgid": "1.4", "state": "peering", "acting": [3]}]),
        lines("CRUSH rule 1 x {i} [{s}]") + "".join(f"CRUSH rule 1 x {i} [2]\n" for i in range(4, 10)),
        lines("CRUSH rule 1 x {i} [{s}]")
        + "CRUSH rule 1 x 4 []\nbad mapping rule 1 x 4 num_rep 2 result []\n",
        json.dumps(groups([*SQUARE, [0, 2147483647]])),
        lines("CRUSH rule 1 x {i} [{s}]", [*SQUARE, [2147483647, 2147483647]]),
        lines("{a} {b}", [*SQUARE, [0, "NONE"]]),
    ],
)
def test_a_missing_device_is_no_node(read, text):
    found = read(text)
    assert sets(found) == sorted(SQUARE) and len(found.nodes) == 4
    assert re.search(r"(lines? [56]|group 1.4).*left out .* missing device", found.warnings[-1])


def test_a_whole_group_that_is_peering_counts_and_one_with_a_spare_device_does_not(read):
    found = read(brief(SQUARE).replace("active+clean", "peering", 1))
    assert sets(found) == sorted(SQUARE) and not found.warnings
    found = read(brief(SQUARE) + "1.4 active+remapped+backfilling [0,1] 0 [0,1,2] 0\n")
    assert (
        sets(found) == sorted(SQUARE) and "line 6: left out 1 placement group on more" in found.warnings[-1]
    )


@pytest.mark.parametrize("document", ["{}\n", "\n{}\n", "```json\n{}\n```\n"])
@pytest.mark.parametrize("indent", [None, 2])
def test_kafkas_current_and_proposed_assignments_are_two_placements(read, document, indent):
    def assignment(replicas):
        partitions = [{"topic": "t", "partition": i, "replicas": nodes} for i, nodes in enumerate(replicas)]
        return document.format(json.dumps({"version": 1, "partitions": partitions}, indent=indent))

    moved = [[0, 4], [1, 4], [2, 4], [3, 4]]
    text = f"Current partition replica assignment\n{assignment(SQUARE)}\n"
    text += f"Proposed partition reassignment configuration\n{assignment(moved)}"
    found = read(text)
    assert sets(found) == sets(read(text, "t")) == sets(read(text, "current")) == sorted(SQUARE)
    assert "the current assignment" in found.reading and "--pool proposed" in found.warnings[-1]
    for choice in ("proposed", "proposed,t", ["t", "proposed"]):
        found = read(text, choice)
        assert sets(found) == moved and "the proposed assignment" in found.reading
        assert "--pool proposed" not in str(found.warnings)
    with pytest.raises(InputError, match="choose one"):
        read(text, "current,proposed")
    with pytest.raises(
        InputError, match="listed again"
    ):  # without the titles, either could be the current one
        read(assignment(SQUARE) + assignment(moved))


def test_what_may_be_an_erasure_code_is_not_taken_for_replicas_in_silence(read):
    assert "erasure code of 3 chunks" in read(brief(TRIPLES)).reading[-1]
    for text in (brief(WIDE), json.dumps(groups(WIDE)), brief([*TRIPLES, [0, "NONE", 1]])):
        assert "likely an erasure-coded pool" in read(text).warnings[-1]
    assert not read(brief(WIDE), None, True).warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("1.{i}s0 [{s}]", TRIPLES), "pool 1 is erasure-coded"),
        ("pool 1 'cold' erasure profile p size 3\n" + brief(TRIPLES), "pool 1 is erasure-coded"),
        (json.dumps([x | {"avail_no_missing": ["1(0)"]} for x in groups(TRIPLES)]), "is erasure-coded"),
        (brief([[0, 1, "NONE"]]), "line 2: every placement group has a placeholder"),
        (brief(SQUARE) + "1.4 active+clean [0,1] 0 [0,", "line 6: .* cut short"),
        (brief(SQUARE) + "...\n", "line 6"),
        (brief(SQUARE) + "> 1.4 active+clean [0,1] 0 [0,1] 0", "line 6"),
        (brief(SQUARE) + "1.3 active+clean [0,1] 0 [0,1] 0", "line 6: .* again, as on line 5"),
        (brief([[0, 1, 2], *SQUARE]), r"line 2: 3 node\(s\), but line 3 has 2"),
        (brief(SQUARE) + "1.4 active+clean [0] 0 [0] 0", r"line 6: 1 node"),
        (brief(SQUARE) + "2.0 peering [0,1,2] 0 [0,1,2] 0", "pools differ"),
        (brief([*SQUARE, [0, "1."]]), "line 6: '1.' is not the number"),
        (brief([[0, "x"], *SQUARE]), "line 2: 'x' is not the number"),
        (DUMP.replace("1.0  ", "l.0  "), "line 8"),
        (DUMP.replace("\n1.2", "\n--More--\n1.2"), "line 10"),
        (json.dumps(groups(), indent=1)[:-30], "not valid JSON"),
        (json.dumps(groups(), indent=1)[30:], "line 1: a piece of JSON"),
        (json.dumps(groups([[0, 1.5]])), "group 1.0: 'up' is|group 1.0: 'acting' is"),
        ('{"pg_ready": true}', "no 'pgid'"),
        ("CRUSH rule 0 x 0 [1]\nCRUSH rule 0 x 0 [1,2]\n", "line 2: .*--num-rep"),
        (DESCRIBE + "\tTopic: tides\tPartition: 4\tLead", "line 6"),
        ("a b\nc d\na c\nb d.\n", "line 4: 'd.' has a stray mark"),
        ("a b\nc d.\n", "line 2: 'd.' has a stray mark"),
        ("a b\nc d\na c\nb d\nthe end\n", "line 5: 'the' occurs only here"),
        ("left right\nn1 n2\nn1 n3\nn2 n3\n", "line 1: 'left'"),
        ("0 1\n2 3\nO 2\n1 3\n", "line 3: 'O'"),
        ("r1 a,r2 b\nr1 b,r2 a\nr3 c\n", "line 3: 1 node"),
        ("b1 x,y\nb2 y,z\n", "line 1: 'b1 x' may be one name or several"),
        ("b1 [x,y] ok\nb2 [y,z] ok\n", "line 1: cannot tell the nodes"),
        ("block,node1,node2\nb1,x,y\nb2,x,y,z\n", "line 3: 4 cells under 3 headings"),
    ],
)
def test_what_does_not_fit_is_refused_with_its_place(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_damaged_listing_is_read_or_refused_in_one_line(read):
    draw, refused = random.Random(5), 0
    pieces = [*'[]{},.:"\n\t -#²x', "NONE", "9" * 5000, "", "Replicas:", "```\n"]
    for text in list(FORMS.values()) * 25:
        at = draw.randrange(len(text))
        try:
            found = read(text[:at] + draw.choice(pieces) + text[at + draw.randrange(3) :])
            assert "NONE" not in found.nodes
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 200 < refused < 700
