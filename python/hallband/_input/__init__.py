"""Converts anything that a user may pass as a matrix to an array and the labels of its vertices.

The entry point is the module `matrix`. It hands arrays to `sparse`, DataFrames to `frames`, the
objects of graph libraries to `graphs`, and paths to `files`.
"""
