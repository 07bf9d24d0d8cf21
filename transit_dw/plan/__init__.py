"""The fleet replacement program: its data, its statement in Pyomo, and its solvers."""
