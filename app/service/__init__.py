"""`tara serve`: running days behind HTTP, with one pool of hosts, a store and a page.

Only `client`, `clocks` and `limits` load without the `serve` extra.
"""
