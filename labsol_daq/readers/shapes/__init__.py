"""Curves that lie along rows or are packed in cells, turned into columns before they are read."""
