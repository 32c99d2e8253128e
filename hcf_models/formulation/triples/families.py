"""The table of the generated rows on two to five vertices. model.py explains the variables.

The Pyomo model, the back ends and the first-order method all take their rows from here.
"""

from typing import NamedTuple


class Family(NamedTuple):
    """For any distinct vertices, the sum on the left passes the sum on the right by at most `most`.

    "r abc" stands for r[a, b, c].
    """

    name: str
    left: str
    right: str
    most: int = 0

    def terms(self) -> list[tuple[int, str, tuple[int, ...]]]:
        """Return each term's sign, variable and vertices, with a as 0. Left is positive."""
        return [
            (sign, variable, tuple(map("abcde".index, letters)))
            for sign, side in ((1, self.left), (-1, self.right))
            for variable, letters in map(str.split, side.split("+"))
        ]

    @property
    def size(self) -> int:
        """The number of vertices in a row."""
        return 1 + max(max(axes) for *_, axes in self.terms())

    def __str__(self) -> str:
        return f"{self.left} <= {self.right}" + (f" + {self.most}" if self.most else "")


#: For every class. In this and the next two lists, every term holds the vertex a.
NESTING = [
    # The lowest node above a and b misses c. It misses d too, or holds it.
    Family("nesting", "r abc", "r abd + r adc"),
]
#: For classes in which a leaf can hold two vertices.
LEAVES = [
    Family("leaf_pair", "s abc", "l ab"),
    # The leaf of a and b holds c, or misses it.
    Family("leaf_third", "l ab", "s abc + r abc"),
    # The leaf of a and b holds both c and d, or at most one.
    Family("leaf_fourth", "s abc + s abd", "l ab + s acd"),
]
#: For classes in which a leaf has no cycle.
KEPT = [
    Family("kept_pair", "k ab", "l ab"),
    # q is the product of k and s.
    Family("kept_edge", "q abc", "k ab"),
    Family("kept_leaf", "q abc", "s abc"),
    Family("kept_third", "k ab + s abc", "l ab + q abc"),
    # If both terms on the left are 1, all four vertices share a leaf.
    Family("kept_fourth", "q abc + q abd", "k ab + s acd"),
    Family("kept_corner", "q bca + q bda", "l ab + s acd"),
    # No leaf keeps a triangle.
    Family("no_triangle", "q abc + q acb + q bca", "s abc + s abc"),
]

# The cuts. Every integral point meets them, and they close most of the gap that the LP leaves. They
# are the faces of the hull of all small trees that its optimum was found to violate most often.
# A certificate states each in full, and the checker tries it on every tree.

#: For every class.
CUTS = [
    Family("two_inside", "r abc", "r abd + r abe + r dec"),
    Family("star", "r abc + r adc + r aec", "r bdc + r bec + r dec", 1),
    Family("bent_star", "r abc + r adc + r aec", "r bdc + r bec + r deb", 1),
    Family("fork", "r abc + r adc", "r abe + r ade + r aec + r bdc"),
    Family("chain", "r abc", "r abd + r ace + r bec + r ced"),
]
#: For classes in which a leaf can hold two vertices.
LEAF_CUTS = [
    Family("leaf_fork", "l ab + l ac + r adb + r cda", "r cdb + s abc", 1),
    Family("leaf_chain", "l ab + r acb + r bcd", "r abd + r acd + r bca + r cdb + s abd"),
    Family("leaf_bent_star", "l ab + r acb + r cda + s ade", "r cdb + s abe", 1),
]
#: For the same classes. These have the vertex a in every term, like the model's own rows.
ANCHORED_LEAF_CUTS = [
    Family("leaf_between", "l ab + r bca + r bda", "r cda", 1),
    Family("leaf_star", "l ab + l ac + l ad", "s abc + s abd + s acd", 1),
]
