"""Integers that the build stores in fewer than 64 bits, for objects that exist by the million."""

Int8 = int
Int32 = int
