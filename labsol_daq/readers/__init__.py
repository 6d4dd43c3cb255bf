"""Curves, tables and temperature logs from the files that a lab has.

A file passes through these rooms in turn:

    cells      bytes to rows of cells
    shapes     curves along rows or in cells, turned into columns
    columns    cells to named columns with units
    content    columns to curves, key points and logs, or a refusal with its remedy
    gathering  many files to modules, checked against physics
"""
