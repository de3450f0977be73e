"""The exact unavailability of a ring: 3000 disks within 10 s, and a cost in proportion to the disks."""

import random
import sys
import tempfile
from pathlib import Path

from processes import measured


def seconds(disks: int, folder: str) -> float:
    """The time of a whole command, which computes three orders of disks that all differ."""
    draw, path = random.Random(disks), Path(folder, "disks.txt")
    path.write_text("".join(f"{draw.uniform(0.5e-9, 1.5e-9)!r}\n" for _ in range(disks)))
    flags = ["--code", "14+6", "--spread", "1000", "--disks", str(path)]
    run = measured(["-m", "derive", "unavailability", *flags])
    assert run.status == 0, run.errors
    return run.seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        small, medium, large = (seconds(disks, folder) for disks in (3000, 30_000, 300_000))
    print(f"  3,000 disks  {small:5.1f} s  (target: at most 10 s)")
    print(f" 30,000 disks  {medium:5.1f} s  {medium / small:4.1f} times that (target: about 10 at most)")
    print(f"300,000 disks  {large:5.1f} s  {large / medium:4.1f} times that")
    return int(small > 10 or max(medium / small, large / medium) > 13)


if __name__ == "__main__":
    sys.exit(main())
