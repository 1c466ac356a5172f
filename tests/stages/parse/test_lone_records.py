from support.exports import read


def test_an_endnote_file_may_be_one_record():
    text = "<record><label>k</label><titles><title>Moths</title></titles></record>"
    export = read("endnotexml", text)
    assert export.entries["k"]["title"] == "Moths"
    assert not export.problems
