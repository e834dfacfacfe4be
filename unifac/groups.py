"""The groups of original UNIFAC by themselves. A table's `scheme` has those of any table."""

from unifac.schemes import ORIGINAL

SUBGROUPS, MAIN_GROUPS, POSITION = ORIGINAL.subgroups, ORIGINAL.main_groups, ORIGINAL.position
main_groups_of = ORIGINAL.main_groups_of
