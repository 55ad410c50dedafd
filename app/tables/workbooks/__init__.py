"""Workbooks. Calamine reads their cells, once each format's module has measured and marked them."""
