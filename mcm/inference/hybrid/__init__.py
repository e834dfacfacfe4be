"""Train `hybrid`: a table of groups, and a completion over molecules of what it misses."""
