"""The mean unavailability of files on a ring of unequal disks (Besson, Tanguy and Grall)."""
