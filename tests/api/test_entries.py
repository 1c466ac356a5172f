import json
import pickle

import pytest

import biberstream as bs

SOURCE = r"""@book{key,
  author = {van der Berg, Jr., Jan Peter and {Acme, Inc.} and others},
  title = {{\"U}ber}, date = {2001-03/2002~}, pages = {1--5, 9}, location = {Oslo and Rome},
  keywords = {one, two}, author+an = {1=lead},
}"""


def read(source=SOURCE):
    return bs.fetch(bs.text(source)).collect_sync().entries[0]


def test_values_are_typed_and_say_what_they_are():
    entry = read()
    assert repr(entry) == (
        "Entry('key', 'book', {"
        "'author': NameList('van der Berg, Jr., Jan Peter and {Acme, Inc.} and others'), "
        "'title': 'Über', 'pages': (Range(start='1', end='5'), Range(start='9', end=None)), "
        "'location': ('Oslo', 'Rome'), 'keywords': ('one', 'two'), 'date': Date('2001-03/2002~')})"
    )
    person = entry["author"][0]
    assert repr(person) == "Name(family='Berg', given='Jan Peter', prefix='van der', suffix='Jr.')"
    assert (entry["date"].start.month, entry["date"].end.approximate) == (3, True)


def test_an_entry_reads_like_a_dictionary():
    entry = read()
    assert list(dict(entry)) == ["author", "title", "pages", "location", "keywords", "date"]
    assert (entry["TITLE"], entry["year"], entry.get("note", "none")) == ("Über", "2001", "none")
    assert "urldate" not in entry
    with pytest.raises(KeyError):
        entry["note"]


def test_year_and_month_make_a_date():
    assert str(read("@book{a, year = 1999, month = feb}")["date"]) == "1999-02"
    assert "date" not in read("@book{a, year = {in press}}")


def test_replace_types_text_and_leaves_the_original():
    entry = read()
    changed = entry.replace(author="Ann Abel and Bo Berg", date="1850", volume=3, title=None)
    assert [name.family for name in changed["author"]] == ["Abel", "Berg"]
    assert (str(changed["date"]), changed["volume"]) == ("1850", "3")
    assert not {"title", "month", "endyear"} & {*changed.fields}
    assert repr(entry) == repr(read())


def test_replace_does_not_take_the_key_for_a_field():
    with pytest.raises(TypeError, match=r"copy\(key="):
        read().replace(key="other")


def test_keys_values_and_items_agree():
    entry = read()
    assert list(zip(entry.keys(), entry.values(), strict=True)) == entry.items() != []


def test_replace_takes_typed_values():
    entry = read()
    changed = entry.replace(
        editor=entry["author"][1:],
        origdate=entry["date"],
        translator=["A B", "C D"],
        keywords=["x"],
    )
    assert (str(changed["editor"]), str(changed["translator"])) == ("{Acme, Inc.}", "B, A and D, C")
    assert (changed["origdate"], changed["keywords"]) == (entry["date"], ("x",))


def test_a_changed_part_changes_the_date():
    entry = read("@book{a, date = {2001-03-09}}")
    assert str(entry.replace(year=1990)["date"]) == "1990-03-09"
    assert str(entry.without("day")["date"]) == "2001-03"
    assert not entry.without("date").fields


def test_removing_a_field_removes_its_annotations():
    assert read().replace(author="A B").annotations
    assert not read().without("author").annotations


def test_an_entry_can_go_to_another_process():
    assert repr(pickle.loads(pickle.dumps(read()))) == repr(read())


def test_fields_outside_the_model_are_apart_from_the_rest():
    entry = read(r'@string{n = "12"} @book{k, title = {T}, PMID = n # "3", owner = {J{\"o}rg}}')
    assert entry.extra == {"pmid": "123", "owner": "Jörg"}
    assert list(entry) == ["title"]
    assert "pmid" not in entry
    assert entry.without("owner").replace(title="U").extra == {"pmid": "123"}
    assert read().extra == {}
    assert pickle.loads(pickle.dumps(entry)).extra == entry.extra


def test_fields_outside_the_model_are_as_earlier_stages_left_them():
    def renumber(draft):
        draft.fields.update(pmid="2", shelf="B")
        return draft

    flow = bs.fetch(bs.text("@book{k, pmid = 1}")) | bs.parse() | bs.per_record(renumber)
    assert flow.collect_sync().entries[0].extra == {"pmid": "2", "shelf": "B"}


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("journal", 'did you mean "journaltitle"?'),
        ("Address", 'did you mean "location"?'),
        ("titel", 'did you mean "title"?'),
        ("key", "did you mean entry.key?"),
        ("pmid", 'use entry.extra["pmid"]'),
        ("doi", "Entry 'k' has no field 'doi'"),
    ],
)
def test_a_missing_field_says_what_was_meant(name, ending):
    with pytest.raises(KeyError) as caught:
        read("@article{k, title = {T}, journal = {J}, pmid = 1}")[name]
    assert str(caught.value).endswith(ending)
    assert pickle.loads(pickle.dumps(caught.value)).args == (name,)


def test_an_entry_as_json():
    names = [
        {"family": "Berg", "given": "Jan Peter", "prefix": "van der", "suffix": "Jr."},
        {"family": "Acme, Inc."},
    ]
    assert json.loads(json.dumps(read(SOURCE[:-1] + "pmid = 1}").as_dict())) == {
        "key": "key",
        "type": "book",
        "fields": {
            "author": {"names": names, "more": True},
            "title": "Über",
            "date": "2001-03/2002~",
            "pages": ["1--5", "9"],
            "location": ["Oslo", "Rome"],
            "keywords": ["one", "two"],
        },
        "extra": {"pmid": "1"},
    }


@pytest.mark.parametrize(
    ("name", "initials"),
    [
        (r"Jean-Paul {\'E}mile de Berg", "J.-P. É."),
        ("Knuth, D.E.", "D. E."),
        ("Sartre, J.-P.", "J.-P."),
        ("Tolkien, J.R. Reuel", "J. R. R."),
        ("given=Philippe, given-i={Ph}, family=Roy", "Ph."),
        ("{World Moth Organization}", ""),
        ("Qiū, Yōng (邱雍)", "Y."),
    ],
)
def test_a_name_gives_its_initials(name, initials):
    assert read(f"@book{{k, author = {{{name}}}}}")["author"][0].initials == initials
