"""The formulation on paths: its rows and their separation, for Pyomo and for the engine alike."""
