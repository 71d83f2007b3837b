from xml.etree.ElementTree import fromstring

from hypothesis import given
from hypothesis import strategies as st

from cohortgate.formats.tree_picture import draw_tree
from cohortgate.sampling.chains import Respondent

SVG = "{http://www.w3.org/2000/svg}"


def drawn(recruiters=(None,), title="Count", labels=None):
    """Person n is recruited by the person whose number is at place n."""
    people = [
        Respondent(str(n), None if by is None else str(by), 1, None)
        for n, by in enumerate(recruiters)
    ]
    return fromstring(draw_tree(title, people, labels or {}))


def centres(root):
    return [
        (float(x.get("cx")), float(x.get("cy")))
        if x.get("cx")
        else (float(x.get("x")) + 6, float(x.get("y")) + 6)
        for x in root
        if x.find(f"{SVG}title") is not None
    ]


def texts(root):
    return [each.text for each in root.iter(f"{SVG}text")]


@given(st.lists(st.none() | st.integers(0, 100), max_size=30))
def test_every_person_has_a_place_of_their_own_to_the_right_of_their_recruiter(picks):
    recruiters = [None if x is None or n == 0 else x % n for n, x in enumerate(picks)]
    root = drawn(recruiters)
    at = centres(root)

    assert len(at) == len(recruiters)
    assert len(list(root.iter(f"{SVG}path"))) == sum(x is not None for x in recruiters)
    for n, (x, y) in enumerate(at):
        assert 6 < x < float(root.get("width")) - 6 and 6 < y < float(root.get("height")) - 6
        assert recruiters[n] is None or at[recruiters[n]][0] < x
        assert all(x != left or abs(y - top) > 12 for left, top in at[:n])


def test_a_chain_thousands_deep_is_drawn_whole():
    root = drawn([None, *range(4_999)])

    assert len(set(centres(root))) == 5_000
    assert centres(root)[-1][0] < float(root.get("width"))
    assert "Wave 4999" in texts(root)


def test_an_empty_study_says_so():
    assert texts(drawn([])) == ["Count", "Seed", "Recruit", "No interviews yet"]


def test_users_text_stays_text():
    markup, joined = '</text><script a="b">&amp;]]>', "می\u200cخوابم"
    root = drawn(title=markup, labels={"a": markup, "b": "x\x08\uffffy", "c": joined})

    assert texts(root)[:5] == [markup, "Seed", markup, "x  y", joined]
    assert not any("script" in each.tag for each in root.iter())


def test_a_long_label_shows_that_it_is_cut_and_many_share_a_colour():
    root = drawn(labels={str(n): f"{n}{'.' * 40}" for n in range(9)})

    assert texts(root)[8:11] == [f"6{'.' * 28}…", "Other", "No answer"]


def test_the_picture_is_as_wide_as_a_title_in_wide_letters():
    assert float(drawn(title="調" * 100).get("width")) > 100 * 16
