import pytest

from drverify.errors import InputError
from drverify.text import decode, printable, read_text, suggestion

TEXT = 'title = "Fejér – x²"\nformat = 1\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_mixed_encodings_are_refused_at_the_line():
    with pytest.raises(InputError, match=r"notes:2: .*UTF-8"):
        decode("x ≤ y\n".encode() + "é\n".encode("cp1252"), "notes")


def test_a_binary_file_is_refused():
    with pytest.raises(InputError, match="binary"):
        decode(b"PK\x03\x04\x14\0\0\0 and the rest of an archive")


def test_the_limit_is_on_bytes(tmp_path):
    path = tmp_path / "ten"
    path.write_bytes(b"0123456789")
    assert read_text(path, 10) == "0123456789"
    with pytest.raises(InputError, match="limit of 9 bytes"):
        read_text(path, 9)


def test_what_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: cannot be read"):
        read_text(tmp_path / "absent", 10)


def test_controls_are_spelt_out():
    assert printable("a\x1b[2J\r\x9b\u202eb\n\tγ") == "a\\x1b[2J\\r\\x9b\\u202eb\n\tγ"


def test_only_a_near_word_is_suggested():
    assert suggestion("Clam", ["claim", "let"]) == " Did you mean `claim`?"
    assert suggestion("zebra", ["claim", "let"]) == ""
