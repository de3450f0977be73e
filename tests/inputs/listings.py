"""Made-up listings in each tool's form. Each `SQUARE` is two copies on four nodes."""

import json

SQUARE = [[0, 1], [2, 3], [0, 2], [1, 3]]
STAMP = "2031-04-05 06:07:08.123456"


def members(nodes):
    return ",".join(map(str, nodes))


def lines(row, sets=SQUARE):
    """`row` for each set: {i} counts them, {s} is 0,1 and {a} and {b} are the first two nodes."""
    return "".join(row.format(i=i, s=members(x), a=x[0], b=x[1], t=STAMP) + "\n" for i, x in enumerate(sets))


def brief(*pools):
    rows = (lines(f"{n}.{{i:x}} active+clean [{{s}}] {{a}} [{{s}}] {{a}}", x) for n, x in enumerate(pools, 1))
    return "PG_STAT STATE UP UP_PRIMARY ACTING ACTING_PRIMARY\n" + "".join(rows)


def groups(sets=SQUARE):
    return [
        {"pgid": f"1.{i:x}", "state": "active+clean", "stat_sum": {"num_objects": 5}, "up": x, "acting": x}
        for i, x in enumerate(sets)
    ]


NOTE = "\n* NOTE: Omap statistics are gathered during deep scrub.\n"
DUMP = (
    f"[ops@mon-a ~]$ ceph pg dump\ndumped all\nversion 88\nstamp {STAMP}\nlast_osdmap_epoch 0\nlast_pg_scan 0\n"
    "PG_STAT OBJECTS BYTES STATE STATE_STAMP VERSION UP UP_PRIMARY ACTING ACTING_PRIMARY SCRUB_SCHEDULING\n"
    + lines("1.{i}   5  900 active+clean {t} 7'5  [{s}] {a}  [{s}] {a} periodic scrub scheduled @ {t}")
    + "   \n1 20 0 0 0 0 3600 0 0\n\nsum 20 0 0 0 0 3600 0 0\nOSD_STAT USED AVAIL HB_PEERS PG_SUM\n"
    + f"3 1 GiB 9 GiB [0,1,2] 2\n2 1 GiB 9 GiB [] 2\nsum 4 GiB 36 GiB\n{NOTE}[ops@mon-a ~]$ "
)
DESCRIBE = (
    "Topic: tides\tTopicId: aB-c\tPartitionCount: 4\tReplicationFactor: 2\tConfigs: a.b=1,c=2\n"
    + lines(
        "\tTopic: tides\tPartition: {i}\tLeader: {a}\tReplicas: {s}\tIsr: {s}\tElr: \tLastKnownElr: N/A\tOffline: "
    )
)
FORMS = {
    "up alone": "PG_STAT UP\n" + lines("1.{i} [{s}]"),
    "pg ls, cut": "PG OBJECTS ACTING\n" + lines("1.{i} 500 [{s}]p{a}"),
    "pg ls": "PG  OBJECTS  OMAP_BYTES*  STATE  SINCE  UP  ACTING  SCRUB_STAMP\n"
    + lines("1.{i}  5  0  active+clean  4m  [{s}]p{a}  [{s}]p{a}  {t}")
    + NOTE,
    "brief": "dumped pgs_brief\n" + brief(SQUARE),
    "brief, banner last": brief(SQUARE) + "dumped pgs_brief\n",
    "two pools of a size": brief(SQUARE[:2], SQUARE[2:]),
    "dump": DUMP,
    "dump with tabs": "dumped all in format plain\nfull_ratio 0.95\npg_stat\tstate_stamp\tup\tacting\n"
    + lines("0.{i}\t{t}\t[{s}]\t[{s}]")
    + "pool 0\t9\t0\t0\n sum\t9\t0\t0\nosdstat\tkbused\thb in\thb out\n0\t55\t[1,2]\t[]\n sum\t55\n",
    "dump, cut": "version\nstamp\nPG_STAT ACTING\n" + lines("1.{i} [{s}]") + "1\nsum\nOSD_STAT\n3\n* on\n",
    "no header": lines("1.{i} active+clean [8,9] 8 [{s}] {a}"),
    "no names": "UP ACTING\n" + lines("[8,9] [{s}]"),
    "sets alone": lines("[{s}]p{a}"),
    "acting first": "pg,acting,up\n" + lines('1.{i},"[{s}]","[8, 9]"'),
    "pg map": lines("osdmap e9 pg 1.{i} (1.{i}) -> up [8,9] acting [{s}]"),
    "json, bare": json.dumps(groups()),
    "json, ls": json.dumps({"pg_ready": True, "pg_stats": groups()}) + "\ndumped pgs_brief\n",
    "json, dump": "dumped all\n\n"
    + json.dumps({"pg_map": {"pg_stats": groups(), "osd_stats": [{"osd": 7, "hb_peers": [8]}]}}, indent=4),
    "json, a group a line": "\n".join(map(json.dumps, groups())),
    "crushtool": "rule 0 (flat), x = 0..3, numrep = 2..2\n"
    + lines("CRUSH rule 0 x {i} [{s}]")
    + "rule 0 (flat) num_rep 2 result size == 2:\t4/4\n  device 0:\t\t stored : 2\t expected : 2\n",
    "kafka": DESCRIBE,
    "kafka, bare": lines("Topic: t Partition: {i} Leader: {a} Replicas: {s} Isr: {a}"),
    "kafka, old": "Topic:t\tPartitionCount:4\tReplicationFactor:2\tConfigs:\n"
    + lines("\tTopic: t\tPartition: {i}\tLeader: none\tReplicas: {s}\tIsr: "),
    "kafka, moving": lines(
        "Topic: t Partition: {i} Leader: {a} Replicas: 9,{s} Isr: {s} Adding Replicas: 9 Removing Replicas: {b}"
    ),
    "kafka, json": "Current partition replica assignment\n"
    + json.dumps(
        {"partitions": [{"topic": "t", "partition": i, "replicas": x} for i, x in enumerate(SQUARE)]}
    ),
    "lists in json": json.dumps(SQUARE),
    "spaces": lines("rack{a} sda,rack{b} sda"),
    "spaces, labelled": lines("block {i}: rack {a}; rack {b}"),
    "spaces, header": "block,node1,node2\n" + lines("b{i},node {a},node {b}"),
    "spaces, like header": "node1,node2\n" + lines("node {a},node {b}"),
    "spaces, one heading": "block,nodes\n" + lines('b{i},"node {a}, node {b}"'),
    "spaces, in brackets": lines("b{i} [node {a}, node {b}]"),
    "named devices": "PG OBJECTS ACTING\n" + lines("1.{i} 500 [osd.{a},osd.{b}]"),
    "sets without brackets": "pg,up,acting,acting_primary\n" + lines('1.{i},"8,9","{s}",{a}'),
    "pool column": "pool,osd1,osd2\n" + lines("warm,{a},{b}"),
    "notes column": "host1,host2,notes\n" + lines("host{a},host{b},fine"),
    "list in a cell": "block,nodes\n" + lines("b{i},n{a};n{b}"),
    "list after a space": "block nodes\n" + lines("b{i} n{a},n{b}"),
    "markdown table": "| block | replica 1 | replica 2 |\n|---|---|---|\n" + lines("| {i} | n{a} | n{b} |"),
    "colours": lines("\x1b[01;3{i}mn{a}\x1b[0m n{b}"),
    "full width": "０，１\n2,3\n0,２\n1,3\n",
}
