"""Bundled scenarios and studies: data only."""
