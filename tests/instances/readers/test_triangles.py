"""One matrix in the layouts of PHYLIP, Mash, R, pandas, NumPy and MATLAB."""

import io
import itertools
import textwrap

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from scipy.spatial.distance import pdist, squareform

from hcf_instances import load
from hcf_models import InputError

WORDS = ["ash", "bay_2", "cob", "dew.x", "elk", "fig", "gum"]
PARTS = {
    "square": lambda row, k: row,
    "lower": lambda row, k: row[: k + 1],
    "lower, no diagonal": lambda row, k: row[:k],
    "upper": lambda row, k: row[k:],
    "upper, no diagonal": lambda row, k: row[k + 1 :],
}


def distances(n, whole=False):
    count = n * (n - 1) // 2
    return squareform(np.random.default_rng(n).permutation(count) * 7 + 11) / (1 if whole else 64)


def rows_of(values, names, part, gap=" "):
    cells = [PARTS[part]([f"{x:.10g}" for x in row], k) for k, row in enumerate(values)]
    return [gap.join([*names[k : k + 1], *row]) for k, row in enumerate(cells) if names or row]


def check(path, values, names):
    instance = load(path, values="distances")
    assert instance.labels == (names or [str(v) for v in range(len(values))]), path.read_text()
    assert np.array_equal(instance.metric.values, values), path.read_text()


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("names", [WORDS, list(map(str, range(101, 108))), []])
def test_rows_with_and_without_a_count(write, part, names):
    for n, whole, gap, counted in itertools.product((4, 7), (0, 1), " \t,", (0, 1)):
        values = distances(n, whole)
        lines = [f"{gap.strip(',')}{n}"] * counted + rows_of(values, names[:n], part, gap)
        check(write("\n".join(lines)), values, names[:n])


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("count", ["    7\n", ""])
def test_wrapped_rows(write, part, count):
    rows = rows_of(distances(7), WORDS, part)
    text = "\n".join(textwrap.fill(row, 32, subsequent_indent=" ") for row in rows)
    check(write(count + text), distances(7), WORDS)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    "names", [["Homo sapiens", "Pan t.", "Mus"], ["Strain 1", "Tenletters", "3"]]
)
def test_phylip_names_with_spaces(write, part, names):
    strict = "3" in names
    rows = rows_of(distances(3), ["@"] * 3, part)
    lines = [
        row.replace("@ " if strict else "@", name.ljust(10)).replace("@", name)
        for row, name in zip(rows, names, strict=True)
    ]
    check(write("\n".join(["  3", *lines])), distances(3), names)


def printed(values, names, columns, rows, keep, width=99):
    """As R prints a matrix: blanks for empty cells, and at most `width` columns to a block."""
    lines = []
    for block in (columns[k : k + width] for k in range(0, len(columns), width)):
        lines.append(" " * 6 + "".join(names[c].rjust(10) for c in block))
        for r in rows:
            cells = (f"{values[r, c]:10.6f}" if keep(r, c) else " " * 10 for c in block)
            lines.append(names[r].ljust(6) + "".join(cells))
    return "\n".join(lines)


@pytest.mark.parametrize("names", [WORDS, list("1234567")])
@pytest.mark.parametrize(("n", "width"), [(3, 9), (4, 9), (7, 9), (7, 5), (7, 3), (7, 2)])
def test_what_r_prints(write, names, n, width):
    values, every = distances(n), list(range(n))
    for columns, rows, keep in [
        (every[:-1], every[1:], lambda r, c: c < r),
        (every[1:], every[:-1], lambda r, c: c > r),
        (every, every, lambda r, c: c < r),
        (every, every, lambda r, c: c <= r),
        (every, every, lambda r, c: c > r),
        (every, every, lambda r, c: c >= r),
        (every, every, lambda r, c: True),
    ]:
        check(write(printed(values, names, columns, rows, keep, width)), values, names[:n])


def saved(function, array, **options):
    out = io.BytesIO()
    function(out, array, **options)
    return out.getvalue()


VALUES = squareform(pdist([[0, 0], [11, 3], [40, 9], [33, 71], [90, 52]], "cityblock")) / 64
FRAME = pd.DataFrame(VALUES, WORDS[:5], WORDS[:5])
UPPER = FRAME.mask(np.tri(5, dtype=bool))
IDS = np.array([101, 7, 33, 34, 250])
LAYOUTS = {
    **{
        f"{gap} for gaps": UPPER.to_csv(na_rep=gap)
        for gap in ("NA", "NaN", "-", "\u2014", "#N/A", ".")
    },
    "r's table": UPPER.T.to_csv(sep=" ", na_rep="NA", index_label=False, quoting=2).replace(
        '"NA"', "NA"
    ),
    "no empty row and column": UPPER.iloc[:-1, 1:].to_csv(),
    "the same, lower": UPPER.T.iloc[1:, :-1].to_csv(sep=";", decimal=","),
    "pandas prints": UPPER.to_string(),
    "pandas wraps": FRAME.to_string(line_width=30),
    "a title": "Distances of trees\n" + "\n".join(rows_of(VALUES, WORDS, "lower")),
    "names above": ",".join(WORDS[:5])
    + "\n"
    + "\n".join(rows_of(VALUES, [], "lower, no diagonal", ",")),
    "stacked": FRAME.stack().to_csv(),
    "stacked, with levels": FRAME.stack().reset_index().to_csv(),
    "stacked, equal titles": FRAME.rename_axis(index="tree", columns="tree").stack().to_csv(),
    "melted": FRAME.stack().rename_axis(["Var1", "Var2"]).rename("Freq").reset_index().to_csv(),
    "archive": saved(lambda out, a: np.savez(out, d=a, names=np.array(WORDS[:5])), VALUES),
}
BARE = {
    "npy": saved(np.save, VALUES),
    "npy of pdist": saved(np.save, squareform(VALUES)),
    "npz": saved(np.savez_compressed, np.asfortranarray(VALUES, np.float32)),
    "a column of pdist": saved(np.savetxt, squareform(VALUES)),
    "matlab's row of pdist": saved(np.savetxt, [squareform(VALUES)], delimiter=","),
    "matlab's NaN": UPPER.to_csv(header=False, index=False, na_rep="NaN"),
    **{
        kind: saved(scipy.sparse.save_npz, scipy.sparse.coo_array(VALUES).asformat(kind))
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
}


@pytest.mark.parametrize("layout", [*LAYOUTS, *BARE])
def test_other_layouts(write, layout):
    path = write((LAYOUTS | BARE)[layout])
    instance = load(path, values="distances")
    assert instance.labels == (WORDS[:5] if layout in LAYOUTS else list("01234"))
    assert np.array_equal(instance.metric.values, VALUES)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_distances_that_are_taken_as_similarities_get_a_note(write, caplog, layout):
    assert load(write(LAYOUTS[layout])).total_similarity == VALUES.sum() / 2
    assert caplog.text.count("--values distances") == 1


def test_every_layout_also_serves_as_a_side_file(write):
    graph = write("ash bay_2\nbay_2 cob\ncob dew.x\ndew.x elk\n")
    for text in ("\n".join(["5", *rows_of(VALUES, WORDS, "lower, no diagonal")]), BARE["npy"]):
        assert np.array_equal(load(graph, distances=write(text)).metric.values, VALUES)


def test_r_prints_a_matrix_with_no_names(read):
    text = "     [,1] [,2] [,3]\n[1,]    1    2    0\n[2,]    2    1    5\n[3,]    0    5    1\n"
    assert read(text) == "1-2:2 2-3:5"


@pytest.mark.parametrize("corner", [0, np.nan, 5, -1])
@pytest.mark.parametrize("fmt", ["%g", "%.18e"])
@pytest.mark.parametrize("values", [VALUES, VALUES + np.eye(5), np.ceil(VALUES) + 3 * np.eye(5)])
def test_labels_that_are_numbers(write, corner, fmt, values):
    table = np.block([[corner, IDS], [IDS[:, None], values]])
    instance = load(write(saved(np.savetxt, table, fmt=fmt)))
    assert list(map(float, instance.labels)) == IDS.tolist()
    assert instance.total_similarity == pytest.approx(np.triu(values, 1).sum(), 1e-5)


@pytest.mark.parametrize("side", [{"header": False}, {"index": False}])
def test_numbers_that_label_one_side(write, side):
    check(write(pd.DataFrame(VALUES, IDS, IDS).to_csv(**side)), VALUES, list(map(str, IDS)))


@pytest.mark.parametrize("title", ["Total", "All", "yhteensä"])
@pytest.mark.parametrize("margins", ["row", "column", "row and column"])
@pytest.mark.parametrize("form", [{}, {"sep": " ", "index_label": False}])
def test_totals_are_no_vertex(write, title, margins, form):
    frame = FRAME + np.eye(5)
    if "column" in margins:
        frame[title] = frame.sum(axis=1)
    if "row" in margins:
        frame.loc[title] = frame.sum()
    check(write(frame.to_csv(**form)), VALUES, WORDS[:5])
    check(write(frame.to_csv(header=False, index=False)), VALUES, [])


def test_named_totals_may_stand_anywhere(write):
    frame = FRAME.assign(Sum=FRAME.sum())
    frame.loc["Sum"] = frame.sum()
    check(write(frame.iloc[[5, *range(5)], ::-1].assign(note="ok").to_csv()), VALUES, WORDS[:5])


def test_a_title_is_no_first_name(read):
    assert read("Counts\na 9\nb 1 7\nc 0 2 8\nd 0 0 3 5\n") == "a-b b-c:2 c-d:3"
    assert read("z\na 1\nb 0 2\nc 5 0 3\n") == "a-b:2 a-z b-c:3 c-z:5"


def test_a_hub_is_no_total(read):
    text = "0 1 0 0 1\n1 0 0 0 1\n0 0 0 1 1\n0 0 1 0 1\n1 1 1 1 0\n"
    assert read(text) == "0-1 0-4 1-4 2-3 2-4 3-4"


def test_a_vertex_may_be_called_all(read):
    text = ",a,b,c,all\na,0,1,1,1\nb,1,0,1,1\nc,1,1,0,1\nall,1,1,1,0\n"
    assert read(text) == "a-all a-b a-c all-b all-c b-c"


def test_rounding_near_zero_doubles_nothing(read):
    text = ",a,b,c\na,1,0.250001,1e-9\nb,0.25,1,0.5\nc,0,0.5,1\n"
    assert read(text) == "a-b:0.250001 a-c:1e-09 b-c:0.5"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(["6", *rows_of(VALUES, WORDS, "lower, no diagonal")]), "promises 6 rows"),
        ("\n".join(rows_of(VALUES, [], "lower, no diagonal")), "may hold its diagonal or not"),
        ("a\nb\t0.5\nc\t0.25\nd\t1.5\t2\t3\ne\t1\t2\t3\t4\n", "--format"),
        ("D =\n 1.0e+03 *\n" + FRAME.to_string(header=False, index=False), "common factor"),
        ("a x y b c d\nb 1\nc 2 3\nd 4 5 6\ne 7 8 9 1\n", "do not match the rows below"),
        (saved(np.save, np.array([{}], object)), "no whole NumPy array"),
        (saved(np.save, np.zeros((2, 2, 2))), "is no table"),
        (saved(lambda out, a: np.savez(out, a=a, b=a), VALUES), "'a', 'b' with --sheet"),
        (BARE["csr"][:-30], "damaged"),
        (saved(scipy.io.savemat, {"d": VALUES}), "writematrix"),
    ],
)
def test_what_cannot_be_read_says_why(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_sparse_file_with_an_index_out_of_range_is_refused(read):
    parts = {"format": b"csr", "shape": [2, 2], "data": [1.0], "indices": [9], "indptr": [0, 1, 1]}
    with pytest.raises(InputError, match="damaged"):
        read(saved(lambda out, _: np.savez(out, **parts), None))


def test_arrays_of_edges_and_of_points(read):
    assert read(saved(np.save, np.array([[0, 1, 0.5], [1, 5, 2]]))) == "0-1:0.5 1-5:2"
    assert read(saved(np.save, np.array([[0.0], [1], [5], [7]])), neighbours=1) == "0-1 2-3"
