"""The public table of original UNIFAC."""

from unifac.schemes import ORIGINAL

is_published = ORIGINAL.is_published
