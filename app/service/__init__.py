"""`tara serve`: running days behind HTTP, with one pool of hosts, a store and a page.

Only `client`, `limits`, `days.clocks` and `days.results` load without the `serve` extra.
"""
