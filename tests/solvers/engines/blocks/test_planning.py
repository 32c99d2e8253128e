"""At every size, time and memory, the plan keeps within what the formats and the memory allow."""

import itertools
import math

import pytest

from hcf_models import Instance
from hcf_models.checker.blocks.cover import MAX_OVERLAP
from hcf_models.checker.blocks.rows import MAX_MEMBERS
from hcf_solvers.engines.blocks import planning
from hcf_solvers.engines.blocks.cover import Limits
from hcf_solvers.engines.blocks.nesting import BYTES_A_TRIPLE
from hcf_solvers.run.preparing import prepare


@pytest.mark.parametrize("n", [4, 10, 11, 41, 141, 569, 2310, 4200, 5000])
def test_sizes_are_ones_that_can_be_written_and_checked(n):
    instance = Instance.from_edges(range(n), [(0, 1)])
    least = planning.least_megabytes(n)
    for seconds, spare in itertools.product([0, 1, 60, None], [0, 10**5]):
        run = prepare(instance, "singletons", time_limit=seconds, memory_limit=least + spare)
        bundles, drawn = planning.bundle_count(run), planning.sample_members(run)
        assert bundles <= min(n, MAX_MEMBERS)
        assert 4 <= drawn <= min(n, MAX_MEMBERS)
        assert math.comb(max(bundles, drawn), 3) * BYTES_A_TRIPLE <= (least + spare) * 2**20
        assert planning.design_for(run, Limits(4e8, 1e11)) in [None, *planning.designs(n)]
    for design in planning.designs(n):
        sizes = [len(design.places_of(i)) for i in range(0, design.blocks, design.q**2 // 9 + 1)]
        assert max(sizes) <= MAX_MEMBERS
        assert design.blocks * sum(k**3 for k in sizes) <= MAX_OVERLAP * n**3 * len(sizes)
