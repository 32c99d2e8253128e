"""Files of triplets and of groups."""

import pytest

import hcf

NAMES = ["Ann Lee", "Bo", "Cy", "Di"]
INSTANCE = hcf.Instance.from_edges(NAMES, [(0, 1), (1, 2), (2, 3)])


@pytest.fixture
def read(tmp_path):
    hcf.save(INSTANCE, graph := tmp_path / "graph.json")

    def constraints(option, text):
        (path := tmp_path / "file.txt").write_text(text, "utf-8")
        return hcf.load(graph, **{option: path}).constraints.to_json()[option]

    return constraints


@pytest.mark.parametrize(
    "text",
    [
        '"Ann Lee" Cy Bo\n',
        "# known\nCy\tAnn Lee\tBo\nAnn Lee\tCy\tBo\n",
        "a,b,c\nAnn Lee,Cy,Bo\n",
        ",0,1,2\n0,Ann Lee,Cy,Bo\n",
    ],
)
def test_triplets_as_people_save_them(read, text):
    assert read("triplets", text) == [["Ann Lee", "Cy", "Bo"]]


@pytest.mark.parametrize(
    "text",
    [
        "Bo x\nDi x\nBo y\nDi y\nCy y\n",
        "name,group\nBo,1\nDi,1\nBo,2\nDi,2\nCy,2\n",
        "Cluster;Node\nx;Bo\nx;Di\ny;Bo\ny;Di\ny;Cy\n",
    ],
)
def test_groups_nest_by_further_lines(read, text):
    assert read("groups", text) == [["Bo", "Cy", "Di"], ["Bo", "Di"]]


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("triplets", "Al Ed Jo\nBo Cy Di\n", "line 1: unknown vertex 'Al'"),
        ("triplets", "Bo Cy Di\nBo Cy\n", "line 2: .* does not give three vertices"),
        ("triplets", "Bo Cy Bo\n", "names a vertex twice"),
        ("triplets", "Bo Cy Di\nBo Di Cy\n", "no tree obeys these 2"),
        ("groups", "Boo,group\nCy,group\n", "line 1: unknown vertex 'Boo'"),
        ("groups", "Bo x\nCy x\nCy y\nDi y\n", r"the group \{Bo, Cy\}, the group \{Cy, Di\}"),
        ("groups", "Bo Cy Di\n", "more than 2 cells"),
    ],
)
def test_a_fault_is_named(read, option, text, message):
    with pytest.raises(hcf.InputError, match=message):
        read(option, text)


def test_a_saved_instance_keeps_its_constraints(tmp_path):
    instance = INSTANCE.with_constraints([("Bo", "Di", "Cy")], [["Bo", "Di"]])
    hcf.save(instance, path := tmp_path / "graph.json")
    assert hcf.load(path).fingerprint == instance.fingerprint != INSTANCE.fingerprint
