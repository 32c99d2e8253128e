"""The method "ilp": branch and cut on a Pyomo model."""
