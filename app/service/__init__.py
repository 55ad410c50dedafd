"""`tara serve`: running days behind HTTP, with one pool of hosts, a store and a page.

Only `client`, `clocks`, `limits` and `results` load without the `serve` extra.
"""
