"""Partitions, cut into elements that are affine images of one reference cube or simplex."""
