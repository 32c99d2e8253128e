import bz2
import gzip
import io
import lzma
import random

import networkx as nx
import openpyxl
import pandas as pd
import pytest

from hcf_instances import load
from hcf_models import InputError, as_instance

CLEAN = "source,target,weight\nAnn,Bob,1.5\nBob,Zoë,2\nZoë,Ann,1200.25\nAnn,Di Li,4\n"
GRAPH = "Ann-Bob:1.5 Ann-Di Li:4 Ann-Zoë:1200.25 Bob-Zoë:2"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.read_csv(io.StringIO(CLEAN))

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "excel's unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb", 1),
    "one decomposed accent": CLEAN.replace("ë", "e\u0308", 1),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200,", "1.200,"),
    "thousands spaces": EUROPEAN.replace("1200,", "1\u202f200,"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("1200.25", '"1200,25"'),
    "hint for excel": "sep=;\n" + EUROPEAN,
    "capitals": CLEAN.replace("source,target,weight", "SOURCE , Target , WeIgHt"),
    "title": "Friends, 2024\n\n,,\nexported by me,,\n" + CLEAN,
    "title with semicolons": "Friends, by me\nOslo, 2024\n" + EUROPEAN,
    "comments": '# made "today\n% by me\n' + CLEAN + "# the end\n",
    "header in a comment": "# " + FRAME[["weight", "source", "target"]].to_csv(index=False),
    "empty rows": CLEAN.replace("2\n", "2\n\n,,\n   \n") + ",,\n",
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", " ,\u00a0"),
    "pandas index": FRAME.to_csv(),
    "index saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "index, no header": FRAME.to_csv(header=False),
    "no header": FRAME.to_csv(header=False, index=False),
    "numbered columns": FRAME.set_axis(range(3), axis=1).to_csv(),
    "numbered columns, no index": FRAME.set_axis(range(3), axis=1).to_csv(index=False),
    "r row names": FRAME.to_csv(sep=" ", index_label=False),
    "reversed columns": FRAME[["weight", "target", "source"]].to_csv(index=False),
    "gephi": FRAME.assign(Type="Undirected", Id=range(4), Label="").to_csv(index=False),
    "other titles": CLEAN.replace("source,target,weight", "person,friend,calls"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "bars": CLEAN.replace(",", "|"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_really_saved_gives_the_clean_graph(read, form):
    assert read(SAVED[form], "graph.csv") == GRAPH


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        ("a b\n", "a-b"),
        ("a\n", "a"),
        ("a b\nc d\n", "a-b c-d"),
        ("a,b\nc,d\n", "a-b c-d"),
        ("v1,v2\nv3,v4\n", "v1-v2 v3-v4"),
        ("alice bob\ncarol dave\n", "alice-bob carol-dave"),
        ("1 2\n2 3\n", "1-2 2-3"),
        ("0 1\n1 2\n", "0-1 1-2"),
        ("0 1\n2 3\n", "0-1 2-3"),
        ("0 1\n1 2\n2 0\n", "0-1 0-2 1-2"),
        ("0,1\n1,2\n2,3\n", "0-1 1-2 2-3"),
        ("1 2\n2 3\n3 1\n", "1-2 1-3 2-3"),
        ("1 2 5\n2 3 4\n", "1-2:5 2-3:4"),
        ("0 1 5\n1 2 4\n", "0-1:5 1-2:4"),
        ("1 2 1\n2 3 1\n1 3 2\n", "1-2 1-3:2 2-3"),
        ("0 1 2\n1 2 3\n2 3 4\n3 0 1\n", "0-1:2 0-3 1-2:3 2-3:4"),
        ("a b 1\nb c 2\nc a 3\n", "a-b a-c:3 b-c:2"),
        ("a 1 2\nb 1 3\n", "1-a:2 1-b:3"),
        ("source,target,weight\n1,2,3\n2,3,1\n3,1,2\n", "1-2:3 1-3:2 2-3"),
        ("source,target\n1,2\n2,1\n", "1-2"),
        ("u v\n1 2\n2 3\n", "1-2 2-3"),
        ("node1,node2\nAnn,Bob\n", "Ann-Bob"),
        ("Data of 2024\nNode1;Node2\na;b\n10;b\n20;1\n", "1-20 10-b a-b"),
        ("Data of 2024\nu v w\nu w 2\nv u 3\nw v 1\n", "u-v:3 u-w:2 v-w"),
        (",gene,partner,count\n0,b,a,2\n1,20,1,3\n", "1-20:3 a-b:2"),
        ("Node 1\tNode 2\nNode 2\tNode 3\n", "Node 1-Node 2 Node 2-Node 3"),
        ("source target 3\ntarget x 1\n", "source-target:3 target-x"),
        ("a b 0\nb c 1e-8\nc d 1e9\n", "a-b:0 b-c:1e-08 c-d:1000000000"),
        ("a b 1,5\nb c 2,25\n", "a-b:1.5 b-c:2.25"),
        ("a b\t1.5\nb c\t2\n", "a-b:1.5 b-c:2"),
        ("1\t2\n2 3\n3\t4\n", "1-2 2-3 3-4"),
        ("a\tb\nb c\nc\td\nd\te\n", "a-b b-c c-d d-e"),
        ("a b 2 # strong\nb c 1\n", "a-b:2 b-c"),
        ("NA,null\nnull,007\n007,7\n7,nan\n", "007-7 007-null 7-nan NA-null"),
        ("C# F# 2\nF# a#b 1\n", "C#-F#:2 F#-a#b"),
        ("source,target\n#1 fan,Bob\nBob,C#\n", "#1 fan-Bob Bob-C#"),
        ("#a #b 2\n#b #c 1\n", "#a-#b:2 #b-#c"),
        ("source,target,weight\n#a,#b,2\n#b,#c,1\n", "#a-#b:2 #b-#c"),
        ("a #b\n#b c\n", "#b-a #b-c"),
        ("source,target\nNA,007\n7,a#b\n#x,NA\n", "#x-NA 007-NA 7-a#b"),
        ("a,1\nb,2\n#x,y\n", "#x-y 1-a 2-b"),
        ("#a comment\n1 2\n#2 3\n3 4\n1 4\n", "1-2 1-4 3-4"),
        ("#node1\tnode2\tscore\nA\tB\t0.5\nB\tC\t0.25\n", "A-B:0.5 B-C:0.25"),
        ("#,from,to\n1,a,b\n2,b,c\n", "a-b b-c"),
        ('"a, b","say ""hi"""\n"a, b",c\n', 'a, b-c a, b-say "hi"'),
        ('"New York" Boston 2\nBoston Salem 1\n', "Boston-New York:2 Boston-Salem"),
        ("Doe, J;Roe, K;1,5\nRoe, K;Poe, E;2\n", "Doe, J-Roe, K:1.5 Poe, E-Roe, K:2"),
        ("source,target,tags\na,b,x;y\nb,c,y;z\n", "a-b b-c"),
        ("a b\nz\nb c\n", "a-b b-c z"),
        ("source,target,weight\nz,,\na,b,2\n,y,\n", "a-b:2 y z"),
        ("a b\nz z\n", "a-b z"),
        ("a b 2\na a -1\n", "a-b:2"),
        ("5 3\n1 2 7\n2 3 1\n3 4 2\n", "1-2:7 2-3 3-4:2 5"),
        ("source,target,value,id\na,b,2,7\n", "a-b:2"),
        ("source,target,value,weight\na,b,2,7\n", "a-b:7"),
        ("source,target,id\na,b,7\n", "a-b"),
        ("0.0 1.0 2.0\n1.0 2.0 3.0\n", "0.0-1.0:2 1.0-2.0:3"),
    ],
)
def test_small_lists(read, text, graph):
    assert read(text) == graph


@pytest.mark.parametrize(
    ("text", "option", "settled", "graph"),
    [
        ("0 1 2\n1 0 3\n2 3 0\n", "--format", {"format": "edges"}, "0-1:5 2-3:0"),
        ("0 1 2\n1 0 3\n2 3 0\n", "--format", {"format": "matrix"}, "0-1 0-2:2 1-2:3"),
        ("0 1\n1 0\n", "--format", {"format": "edges"}, "0-1"),
        ("3 3\n2 3\n1 3\n1 2\n", "--format", {"format": "metis"}, "1-2 1-3 2-3"),
        ("person,friend\nAnn,Bob\n", "--header", {"header": True}, "Ann-Bob"),
        ("gene\tpartner\nb\t1\n2\t1\n1\t3\n", "--header", {"header": True}, "1-2 1-3 1-b"),
        ("gene mate\na b\nb c\nc d\nd e\n", "--header", {"header": True}, "a-b b-c c-d d-e"),
        ("Cy,Di\nAnn,Bob\n", "--header", {"header": False}, "Ann-Bob Cy-Di"),
        ("source target\nsource a\na target\n", "--header", {"header": True}, "a-source a-target"),
        ("4 2\n1 2\n2 3\n", "--header", {"header": True}, "1-2 2-3 4"),
        ("4 2\n1 2\n2 3\n", "--header", {"header": False}, "1-2 2-3 2-4"),
        ("Friends\na b\nb c\n", "--skip 1", {"skip": 1}, "a-b b-c"),
        ("1 2 3 1999\n2 3 1 2001\n", "--columns", {"columns": "1,2,3"}, "1-2:3 2-3"),
        ("from,to,year\na,b,1999\n", "--weight", {"weight": "none"}, "a-b"),
        ("from,to,distance\na,b,9\n", "--length", {"length": "distance"}, "a-b"),
        ("from,to,calls,mails\na,b,2,3\n", "--weight", {"weight": "Mails"}, "a-b:3"),
        ("a\tb\t1,250\nb\tc\t2\n", "--decimal", {"decimal": "."}, "a-b:1250 b-c:2"),
        ("a\tb\t1,250\nb\tc\t2\n", "--decimal", {"decimal": ","}, "a-b:1.25 b-c:2"),
        ("a;b;1,5\nb;c;1.250\n", "--decimal", {"decimal": ","}, "a-b:1.5 b-c:1250"),
        ("a,b\n#a,c\nb,c\n", "--comments", {"comments": True}, "a-b b-c"),
        ("a b\n#x c\nb c\n", "--comments", {"comments": False}, "#x-c a-b b-c"),
        ("1.1 1.2\n1.2 1.3\n1.3 2.5\n", "--format", {"format": "edges"}, "1.1-1.2 1.2-1.3 1.3-2.5"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, option, settled, graph):
    with pytest.raises(InputError, match=option):
        read(text)
    assert read(text, **settled) == graph


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 1\nb c -2\n", "line 2: the similarity '-2' is negative"),
        ("a b -1\n", "line 1: the similarity '-1' is negative"),
        ("a b 1\n\nb c inf\n", "line 3: the similarity 'inf' is not finite"),
        ("a b 1\nb c nan\n", "line 2: the similarity 'nan' is not a number"),
        ("a b nan\n", "line 1: the similarity 'nan' is not a number"),
        ("a b x\nb c 1\nc d 1\n", "line 1: the similarity 'x' is not a number"),
        ("a b 1\nc d x\ne f 1\n", "line 2: the similarity 'x' is not a number"),
        ("a b nan\nc d 1\n", "line 1: the similarity 'nan' is not a number"),
        ("from,to,weight\nm,m,kg\n1,2,3\n", "line 2: the similarity 'kg' is not a number"),
        ("a b 1\nb c 1e151\n", "line 2: .* is above"),
        ("a b 1e-200\nb c 1e-400\n", "is outside"),
        ("a b 1\nb c 1_0\n", "line 2: .* is not a number"),
        ("a b 1\nb c 10²\n", "line 2: .* is not a number"),
        ("a b 1\nb c\nc d 1\n", "line 2: 'b c' lacks a similarity"),
        ("a b\nb c\nNew York Boston\nc d\nd e\n", "line 3: .* more than 2 cells"),
        ("source,target,weight\na,b,1,5\nb,c,2,5\n", "line 2: .* more than 3 cells"),
        (CLEAN + "Total,,1207.75\n", "line 6: .* does not name two vertices"),
        ("source,target\na,b\nsource,target\nb,c\n", "line 3: .* repeats the header"),
        ("a,b\nb;c\nc,d\nd,e\n", "line 2: 'b;c' is not separated like"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quotation mark is not closed"),
        ("a;b;1,5\nb;c;2.5\n", "line 2: .* decimal mark"),
        ("a b\nc\0 d\n", "line 2: found a NUL"),
        (" \n", "the file is empty"),
        ("# nothing\n", "no edges"),
        ("source,target,weight\n", "no edges"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=r"graph\.txt.*" + message):
        read(text)


def test_a_code_page_is_assumed_with_a_note_and_can_be_named(read, caplog):
    text = "Аня Боря\nБоря Вера\n".encode("cp1251")  # noqa: RUF001
    assert read(text).count("-") == 2
    assert "--encoding" in caplog.text
    assert read(text, encoding="cp1251") == read(text.decode("cp1251"))


def test_one_note_tells_what_was_taken_dropped_and_merged(read, caplog):
    assert read("from,to,Value\na,b,0.1\nb,a,0.2\nc,c,1\n") == "a-b:0.3 c"
    (note,) = caplog.messages
    assert all(part in note for part in ("'Value' as the weight", "1 self-loop", "added up"))


def test_a_clean_list_gets_no_note(read, caplog):
    assert read("a b\nb c\n") == "a-b b-c"
    assert not caplog.messages


def test_numbered_vertices_come_in_ascending_order(write):
    assert load(write("10 2\n2 1\n9000000000 1\n")).names == ("1", "2", "10", "9000000000")
    assert load(write("b a\na c\n")).names == ("b", "a", "c")


@pytest.mark.parametrize("attributes", [{}, {"weight": 2.5}, {"value": 3, "tag": "a b, {c}"}])
@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.grid_2d_graph(2, 2)])
def test_networkx_lists(tmp_path, graph, delimiter, attributes):
    graph = nx.Graph((u, v, attributes) for u, v in graph.edges)
    nx.write_edgelist(graph, tmp_path / "g", delimiter=delimiter)
    expected = as_instance(graph, weight="value" if "value" in attributes else "weight")
    assert load(tmp_path / "g").fingerprint == expected.fingerprint


def test_networkx_attributes_are_data_and_never_run(read):
    assert read("a b {'weight': np.float64(0.5)}\nb c {}\n") == "a-b:0.5 b-c"
    with pytest.raises(InputError, match=r"line 1: .* not plain data"):
        read("a b {'weight': 1 + len('x')}\nb c {}\n")


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def test_workbooks(read):
    rows = [["Report"], [], [None, "Source", "Target", "Weight"], [None, "007", 7, 1.234]]
    rows += [[None, 7.0, 'a "b", c', "2"]]
    assert read(workbook(Notes=[["hello"]], Data=rows), "g.xlsx") == '007-7:1.234 7-a "b", c:2'
    both = workbook(One=rows, Two=[["a", "b"]])
    with pytest.raises(InputError, match="--sheet"):
        read(both, "g.xlsx")
    assert read(both, "g.xlsx", sheet="two") == "a-b"
    with pytest.raises(InputError, match=r"line 6: .* negative"):
        read(workbook(Data=[*rows, [None, "a", "b", -1]]), "g.xlsx")
    with pytest.raises(InputError, match="formula in B2 has no saved value"):
        read(workbook(Data=[["a", "b"], ["c", "=A1"]]), "g.xlsx")
    with pytest.raises(InputError, match="damaged"):
        read(both[:-100], "g.xlsx")


@pytest.mark.parametrize("seed", range(4))
def test_random_lists_are_read_right_or_refused(write, seed):
    """Whatever the names, delimiter and header, a file never gives another graph."""
    rng, accepted = random.Random(seed), 0
    pools = [range(9), range(1, 7), "abcdefuv", ["NA", "007", "7", "C#", "a b", "x,y", "é", "1e3"]]
    for _ in range(100):
        names = [str(name) for name in rng.choice(pools)]
        graph = nx.gnm_random_graph(len(names), rng.randint(2, 7), rng.randrange(10**6))
        weights = rng.choice([None, [1, 2, 3], [0.5, 2.25, 0.0]])
        rows = [[names[v] for v in rng.sample(edge, 2)] for edge in graph.edges]
        rows = [[*row, rng.choice(weights)] if weights else row for row in rows]
        frame = pd.DataFrame(rows, columns=["source", "target", "weight"][: len(rows[0])])
        header = rng.random() < 0.5
        text = frame.to_csv(sep=rng.choice(", \t;"), header=header, index=header and seed % 2 == 1)
        if not header and all("x,y" in row for row in rows):
            continue  # with a comma in every line, it is sound CSV as well
        truth = as_instance(nx.from_pandas_edgelist(frame, edge_attr=bool(weights) or None))
        try:
            found = load(write(text))
        except InputError as error:
            assert not header and "--" in str(error), text  # noqa: PT017, PT018
            continue
        assert found.fingerprint == truth.fingerprint, text
        accepted += 1
    assert accepted > 85
