"""The fleet: as blocks of the scenario file, or as a table with a row per truck."""
