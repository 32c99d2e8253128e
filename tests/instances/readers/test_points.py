"""One table of points in every container, and what is left out of it."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse
from sklearn.datasets import dump_svmlight_file
from sklearn.metrics.pairwise import cosine_similarity

from hcf_instances import from_points, load
from hcf_models import InputError, as_instance
from hcf_models.conversion import points

POINTS = np.random.default_rng(0).normal(size=(8, 3)).round(4)
NAMES = ["ash", "bay", "cob", "dew", "elk", "fig", "gum", "hop"]
FRAME = pd.DataFrame(POINTS, columns=["p", "q", "r"]).assign(name=NAMES)


def saved(write_to, **options):
    out = io.BytesIO()
    write_to(out, **options)
    return out.getvalue()


CONTAINERS = {
    "frame": lambda frame: frame,
    "arrow": pa.Table.from_pandas,
    "csv": lambda frame: frame.to_csv(index=False),
    "tsv with an index": lambda frame: frame.to_csv(sep="\t"),
    "parquet": lambda frame: saved(frame.to_parquet),
    "feather": lambda frame: saved(frame.to_feather),
}


@pytest.fixture(params=CONTAINERS)
def convert(request, write):
    def instance(frame, **options):
        held = CONTAINERS[request.param](frame)
        if isinstance(held, str | bytes):
            return load(write(held, "table"), **options)
        return as_instance(held, **options)

    return instance


def test_all_that_is_no_coordinate_is_named(convert, caplog):
    others = {"target": [0, 1] * 4, "order_id": range(70, 78), "soil": ["clay", "sand"] * 4}
    others |= {"price": [f"${k}.50" for k in range(8)], "note": None}
    instance = convert(FRAME.assign(**others), sigma=1)
    assert instance.labels == NAMES
    assert np.array_equal(instance.metric.values, POINTS)
    assert all(repr(title) in caplog.text.partition("left out")[2] for title in others)


def test_truth_values_are_zero_and_one(convert):
    flags = pd.DataFrame(POINTS > 0, columns=["p", "q", "r"])
    assert np.array_equal(convert(flags, sigma=1).metric.values, POINTS > 0)
    mixed = convert(FRAME.assign(q=flags["q"]), sigma=1).metric.values
    assert np.array_equal(mixed, np.where([0, 1, 0], POINTS > 0, POINTS))
    with pytest.raises(InputError, match="'q' is neither true nor false"):
        convert(FRAME.assign(q=[True] * 7 + [None]), sigma=1)


@pytest.mark.parametrize(
    "pack",
    [list, np.array, np.ndarray.tolist, lambda x: " ".join(map(str, x)), lambda x: str(tuple(x))],
)
def test_a_vector_in_each_cell(convert, caplog, pack):
    frame = pd.DataFrame({"name": NAMES, "tokens": range(5, 13), "vec": list(map(pack, POINTS))})
    assert np.array_equal(convert(frame, sigma=1).metric.values, POINTS)
    assert "'tokens'" in caplog.text.partition("left out")[2]


def test_vectors_over_several_lines(write):
    long = np.random.default_rng(1).normal(size=(3, 700)).round(6)
    for frame in (pd.DataFrame({"name": NAMES[:3], "v": [*long]}), pd.DataFrame({"v": [*long]})):
        assert np.array_equal(load(write(frame.to_csv(index=False)), sigma=1).metric.values, long)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"v": [[1.0, 2]] * 7 + [[1.0, 2, 3]]}, "has 3 numbers, and the first has 2"),
        ({"v": [[1.0, 2]] * 7 + [None]}, "is missing"),
        ({"v": ["[1. 2. ... 8. 9.]"] * 8}, "shortened"),
        ({"v": POINTS.tolist(), "w": POINTS.tolist()}, "--columns"),
        ({"v": [*POINTS[:7, 0], None], "w": 1.5}, "lacks a coordinate"),
    ],
)
def test_faulty_coordinates_are_refused(convert, columns, cause):
    with pytest.raises(InputError, match=cause):
        convert(pd.DataFrame({"name": NAMES} | columns), sigma=1)


def test_a_frame_keeps_its_index_and_columns_choose(caplog):
    frame = FRAME.drop(columns="name").set_axis([(k, "a") for k in range(8)])
    assert from_points(frame, sigma=1).names[1] == (1, "a")
    assert not caplog.text
    labelled = FRAME.assign(target=1.5, kind=pd.Categorical([1, 2] * 4))
    assert from_points(labelled, "abcdefgh", sigma=1).metric.values.shape == (8, 3)
    chosen = from_points(labelled, sigma=1, columns=["target", "p"])
    assert chosen.metric.values[0].tolist() == [1.5, POINTS[0, 0]]


def test_a_range_of_columns_leaves_out_classes(write, caplog):
    path = write(FRAME.assign(name=[1, 2] * 4).to_csv(index=False, header=False))
    assert load(path, sigma=1).metric.values.shape == (8, 4)
    assert "column 4 looks like classes" in caplog.text
    assert np.array_equal(load(path, sigma=1, columns="1-3").metric.values, POINTS)


def test_parquet_as_a_side_file(write):
    table = saved(pd.DataFrame({"v": [*POINTS]}, NAMES).to_parquet)
    instance = load(write("from,to\nelk,bay\n"), points=write(table))
    assert np.array_equal(instance.metric.values, POINTS[[4, 1]])


TOKENS = [",", "the", '"', "%", "#", "no", '"so', "total"]


@pytest.mark.parametrize("counts", ["", "8 3\n"])
@pytest.mark.parametrize("gap", " \t")
def test_every_token_of_word_vectors_is_a_name(write, counts, gap):
    for first in range(8):
        tokens = TOKENS[first:] + TOKENS[:first]
        rows = [gap.join([token, *map(str, x)]) for token, x in zip(tokens, POINTS, strict=True)]
        instance = load(write(counts + "\n".join(rows)), sigma=1)
        assert instance.labels == tokens
        assert np.array_equal(instance.metric.values, POINTS)


def test_a_count_line_makes_names_of_numbers_and_is_checked(write):
    rows = "4 2\n3 0.5 1\n1 2.5 1\n4 3.5 7\n2 4.5 7\n"
    assert load(write(rows), sigma=1).labels == ["3", "1", "4", "2"]
    with pytest.raises(InputError, match="--names 1"):
        load(write(rows), sigma=1, skip=1)
    with pytest.raises(InputError, match="promises 4 points"):
        load(write(rows.removesuffix("2 4.5 7\n")), sigma=1)


def test_a_marker_may_be_a_name_in_any_table(write, read):
    assert load(write("name,x,y\na,1,2\n%,3,4\n#,5,6\nb,7,9\n"), sigma=1).labels == list("a%#b")
    assert read("a,b,2\n%,a,3\nb,c,4\n") == "%-a:3 a-b:2 b-c:4"
    assert read("a b 2\n# part 2\nb c 4\n") == "a-b:2 b-c:4"


def test_one_grouped_number_shows_the_thousands_of_all(write):
    instance = load(write("name;price;grams\na;1.249,50;2.300\nb;7,25;453\n"), sigma=1)
    assert instance.metric.values.tolist() == [[1249.5, 2300], [7.25, 453]]


def test_arff(write, caplog):
    head = "% by me\n@RELATION 'a b'\n@attribute 'full name' string\n@attribute x REAL\n"
    head += "@attribute 'y z' integer\n@attribute sex {0,1}\n\n@data\n% 1,2,3,0\n"
    path = write(head + "'O\\'Neil, A', 0.5, 2, 1\nBo,1.5,3,0\n")
    instance = load(path, sigma=1)
    assert instance.labels == ["O'Neil, A", "Bo"]
    assert instance.metric.values.tolist() == [[0.5, 2], [1.5, 3]]
    assert "left out column 'sex'" in caplog.text
    with pytest.raises(InputError, match="ARFF holds points"):
        load(path)
    with pytest.raises(InputError, match=r"line 11: the coordinate '\?'"):
        load(write(head + "Al,1,2,0\nBo,?,3,0\n"), sigma=1)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (saved(lambda out: dump_svmlight_file(POINTS, np.arange(8) % 2, out)), "LIBSVM"),
        (FRAME.to_json(orient="records", lines=True), "JSON Lines"),
        (FRAME.to_json(), "JSON"),
        (saved(FRAME.to_pickle), "pickle"),
        (b"1 3\nash " + np.float32([1, 2, 3]).tobytes(), "word2vec's binary"),
        (saved(FRAME.to_parquet)[:-20], "Parquet file is damaged"),
        ("@relation r\n@attribute x real\n@data\n{0 1}\n", "sparse ARFF"),
    ],
    ids=range(7),
)
def test_a_refusal_names_the_format(write, content, name):
    with pytest.raises(InputError, match=name):
        load(write(content), sigma=1)


@pytest.mark.parametrize("sparse", [False, True])
def test_a_zero_row_has_the_cosine_zero(monkeypatch, caplog, sparse):
    monkeypatch.setattr(points, "_FEW_CELLS", 0)
    rows = np.tile(POINTS, 4) * np.array([1, 0, 1, 1, 0, 1, 1, 1])[:, None]
    instance = from_points(scipy.sparse.csr_array(rows) if sparse else rows, metric="cosine")
    expected = (1 + cosine_similarity(rows)[np.triu_indices(8, 1)]) / 2
    assert np.allclose(instance.similarity, expected)
    assert "2 point(s), such as 1, are zero" in caplog.text
