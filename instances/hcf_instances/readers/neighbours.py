"""The hits of a search for nearest neighbours: row i holds those of vertex i."""

from hcf_instances.readers.options import Reading
from hcf_instances.readers.points import number_layout
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.values import read_values
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.neighbours import hit_listing


def read(source: Source, options: Reading) -> Listing:
    """Read the numbers of rows. A row may list itself, and may be shorter than the others."""
    body = number_layout(read_table(source), options).body
    if not len(body):
        raise source.error(None, "there are no rows of neighbours")
    hits = read_values(body, body.columns(range(body.width.max())), "number")
    with source.named_in_errors():
        return hit_listing(hits)
