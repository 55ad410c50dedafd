"""A plan on drawn days: its odds, and the margins that raise them."""
