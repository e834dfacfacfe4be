"""The groups of original UNIFAC by themselves. A table's `scheme` has those of any table."""

from unifac.schemes import ORIGINAL

SUBGROUPS, MAIN_GROUPS, POSITION = ORIGINAL.subgroups, ORIGINAL.main_groups, ORIGINAL.position
COMPLETED_GROUPS = ORIGINAL.size
find_subgroup, find_main_group = ORIGINAL.find_subgroup, ORIGINAL.find_main_group
checked_groups, describe_groups = ORIGINAL.checked_groups, ORIGINAL.describe_groups
main_groups_of, volumes_and_areas = ORIGINAL.main_groups_of, ORIGINAL.volumes_and_areas
pair_label = ORIGINAL.pair_label
