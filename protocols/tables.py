"""Lists of integers that the build stores as C arrays. It refuses any index that is not masked to the size."""

Ints128 = list[int]
Ints256 = list[int]
Ints16384 = list[int]
