"""Files in these forms must always open."""

import pytest

from derive.inputs.placements import read_blocks
from derive.support.errors import InputError


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "blocks.csv").write_bytes(text.encode(encoding))
    return read_blocks(tmp_path / "blocks.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "a b c\nc b a\nb c d",
        "# copysets\r\n1, 2, 3\r\n\r\n1,2,3\r\n2,3,4\r\n",
        "node1,node2,node3\nnode1,node2,node3\nnode2,node3,node4\n",
        "node1,node2,node3\n1,2,3\n1,2,3\n2,3,4\n",
        "node1,node2,node3\na,b,c\na,b,c\nb,c,d\n",
        "block 1: a b c\nblock 2: a b c\nblock 3: b c d\n",
        "1.0 [3,7,9]\n1.1 [3,7,9]\n1.2f [7,9,4]\n",
        "h:1 h:2 h:3\nh:1 h:2 h:3\nh:2 h:3 h:4\n",
        "Block;Replica 1;Replica 2;Replica 3;Count\n1;host a;host b;host c;2\n2;host b;host c;host d;1\n",
        'count,nodes\n2,"a, b, c"\n1,b c d\n',
        "replica 1,replica 2,replica 3,site,count\na,b,c,north,2E+00\nb,c,d,north,1\n",
        "block,nodes\nx,a,b,c\ny,a,b,c\nz,b,c,d\n",
    ],
)
def test_each_way_of_writing_gives_the_same_placement(tmp_path, text, encoding):
    placement = read(tmp_path, text, encoding)
    assert (placement.copysets, len(placement.nodes)) == ({(0, 1, 2): 2, (1, 2, 3): 1}, 4)


def test_a_column_that_may_name_the_blocks_gets_a_warning(tmp_path):
    assert "names the block" in read(tmp_path, "b1,x,y\nb2,y,z\n").warnings[0]
    assert not read(tmp_path, "n1,n2\nn3,n4\n").warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no blocks"),
        ("a\nb\n", "from 2"),
        ("a b c\na b\n", "line 2"),
        ("a b a\n", "twice"),
        ("count,nodes\nx,a b\n", "whole number"),
    ],
)
def test_broken_files_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
