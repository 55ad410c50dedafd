"""Steps 1 to 5 of the paper's round, and the dispatch rules that share them."""
