"""A scenario takes the Bench and returns a Result. The first line of its docstring is its title and its help."""
