"""Times, distances and the shapes of legs on real roads, asked of OSRM and kept."""
