"""Published tables that are kept as points."""

import pytest

from hcf_instances import load
from hcf_instances.published import origins as registry
from hcf_instances.published.points import cosine_instance
from hcf_models import InputError

SQUARE = "p,0,7,0,x\nq,2,7,0,x\nr,2,7,10,y\ns,0,7,10,y\n"


@pytest.mark.parametrize(
    "table", [SQUARE, SQUARE.replace(",", "  "), f"% 1,2\n@attribute a\n@DATA\r\n{SQUARE}%\n"]
)
def test_a_constant_feature_is_left_out_in_every_layout(table):
    instance = cosine_instance(table.encode(), "1 4")
    assert instance.edges.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]
    assert instance.similarity.tolist() == [0.5, 0, 0.5, 0.5, 0, 0.5]


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("wine", 7846.736),
        ("seeds", 11009.711),
        ("ecoli", 28353.311),
        ("ionosphere", 31212.886),
        ("wdbc", 82357.480),
        ("vehicle", 179603.191),
        ("vowel", 245049.222),
        ("yeast", 555791.742),
        ("segmentation", 1354317.534),
    ],
)
def test_the_total_similarity_is_the_one_computed_elsewhere(name, total):
    if registry.local_file(registry.origins()[name]) is None:
        pytest.skip(f"needs hcf fetch {name}")
    assert load(name).total_similarity == pytest.approx(total, abs=6e-4)


def test_another_file_of_that_name_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("HCF_DATA", str(tmp_path))
    (tmp_path / "wine.csv").write_text("red,white\n")
    with pytest.raises(InputError, match=r"wine\.csv is not the published table"):
        load("wine")
