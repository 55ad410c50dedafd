"""Doing a study's runs, and keeping their results."""
