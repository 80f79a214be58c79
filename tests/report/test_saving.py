import json
import os

import pytest
from support.outcomes import result

from drverify.errors import InputError
from drverify.report.record import Record, listed_certificates, save_analysis, save_record
from drverify.report.saving import prepare_folder, write_atomically


def save(folder, *results):
    return save_record(folder, Record(results, seed=0))


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_an_interrupted_write_leaves_the_earlier_file_and_no_draft(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    write_atomically(tmp_path / "page", "earlier")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "page", "later")
    assert files(tmp_path) == ["page"]
    assert (tmp_path / "page").read_text() == "earlier"


def test_a_file_is_not_taken_for_a_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="a folder is needed"):
        prepare_folder(tmp_path / "notes")
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path / "notes" / "page", "")


def test_certificates_get_safe_names_of_their_own(tmp_path):
    ids = ["../../up", "a/b", "a-b", "A B", "γ", "δ", "x" * 200]
    names = save(tmp_path, *(result(id, certificates=[{"format": 1}]) for id in ids))
    assert len({name.lower() for (name,) in names}) == len(ids)
    assert files(tmp_path) == sorted([name for (name,) in names] + ["results.json"])
    assert all(name.count("/") == 1 and name.isascii() and len(name) < 160 for (name,) in names)
    assert [
        case["certificates"] for case in json.loads((tmp_path / "results.json").read_text())["cases"]
    ] == names


def test_only_untouched_certificates_of_the_earlier_run_are_removed(tmp_path):
    earlier = save(tmp_path, *(result(id, certificates=[{"of": id}]) for id in ("kept", "stale", "edited")))
    (kept,), (stale,), (edited,) = earlier
    (tmp_path / edited).write_text("{}")
    (tmp_path / "certificates" / "copy.json").write_bytes((tmp_path / stale).read_bytes())
    save(tmp_path, result("kept", certificates=[{"of": "kept"}]))
    assert files(tmp_path) == sorted([kept, edited, "certificates/copy.json", "results.json"])


def test_an_edited_certificate_is_not_overwritten(tmp_path):
    ((first,),) = save(tmp_path, result("a", certificates=[{"n": 1}]))
    (tmp_path / first).write_text("edited")
    ((second,),) = save(tmp_path, result("a", certificates=[{"n": 1}]))
    assert (tmp_path / first).read_text() == "edited"
    assert json.loads((tmp_path / second).read_text()) == {"n": 1}


def test_an_altered_record_cannot_point_at_other_files(tmp_path):
    out = tmp_path / "out"
    ((name,),) = save(out, result("a", certificates=[{}]))
    outside = tmp_path / name.removeprefix("certificates/")
    (out / name).rename(outside)
    record = out / "results.json"
    record.write_text(record.read_text().replace(name, f"../{outside.name}"))
    save(out, result("b"))
    assert outside.exists()


def test_somebody_else_s_results_are_kept_aside(tmp_path):
    (tmp_path / "results.json").write_text("mine")
    save(tmp_path, result("a"))
    save(tmp_path, result("a"))
    assert files(tmp_path) == ["results.json", "results.json.1.bak"]
    assert (tmp_path / "results.json.1.bak").read_text() == "mine"


def test_an_analysis_replaces_its_earlier_certificate(tmp_path):
    for objective in (1, 2):
        save_analysis(tmp_path, "my lp", {"objective": objective}, [{"objective": objective}])
    (name,) = listed_certificates(tmp_path)
    assert files(tmp_path) == [name, "results.json"]
    assert json.loads((tmp_path / name).read_text()) == {"objective": 2}
