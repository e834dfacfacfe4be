"""NRTL, UNIQUAC or Wilson fitted to a table's predictions, for process simulators."""
