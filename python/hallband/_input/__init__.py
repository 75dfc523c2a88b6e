"""From anything that a user calls a matrix to an array and the labels of its vertices.

`matrix` is the way in. It hands arrays to `sparse`, DataFrames to `frames`, the objects of graph
libraries to `graphs`, and paths to `files`.
"""
