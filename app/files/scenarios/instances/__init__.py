"""VRPLIB and Solomon files."""
