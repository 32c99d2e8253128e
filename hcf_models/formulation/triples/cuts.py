"""Rows beyond the model's own, which close most of the gap that its LP leaves.

They are the faces of the hull of all trees on four or five vertices that the LP's optimum was found
to violate most often. A certificate states each in full, and the checker tries it on every tree.
"""

from hcf_models.formulation.triples.families import Family


def _cut(name: str, left: str, right: str, most: int) -> tuple[Family, int]:
    """For any distinct vertices, the left side passes the right by at most `most`."""
    return Family(name, left, right), most


#: These have the vertex a in every term, so that they are found like the model's own rows.
ANCHORED = [
    _cut("leaf_between", "l ab + r bca + r bda", "r cda", 1),
    _cut("leaf_star", "l ab + l ac + l ad", "s abc + s abd + s acd", 1),
]
#: These are drawn at random, and completed by local search.
DRAWN = [
    _cut("two_inside", "r abc", "r abd + r abe + r dec", 0),
    _cut("star", "r abc + r adc + r aec", "r bdc + r bec + r dec", 1),
    _cut("bent_star", "r abc + r adc + r aec", "r bdc + r bec + r deb", 1),
    _cut("fork", "r abc + r adc", "r abe + r ade + r aec + r bdc", 0),
    _cut("chain", "r abc", "r abd + r ace + r bec + r ced", 0),
    _cut("leaf_fork", "l ab + l ac + r adb + r cda", "r cdb + s abc", 1),
    _cut("leaf_chain", "l ab + r acb + r bcd", "r abd + r acd + r bca + r cdb + s abd", 0),
    _cut("leaf_bent_star", "l ab + r acb + r cda + s ade", "r cdb + s abe", 1),
]
