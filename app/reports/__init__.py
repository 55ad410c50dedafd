"""Plots, pages and stop lists."""
