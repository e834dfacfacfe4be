"""The former home of `unifac.tables.writing`."""

from unifac.tables.writing import frame_to_csv as frame_to_csv, write_csv as write_csv
