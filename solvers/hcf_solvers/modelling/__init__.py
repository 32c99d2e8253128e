"""The Pyomo models in a user's hands: building, changing, solving and exporting them."""
