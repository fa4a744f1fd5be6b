from contextlib import closing

import pytest

from hvac import InputError
from hvac.study.storage import store

PAYLOADS = {"a": b"first", "b": b"", "c": b"third \xffREC with a mark inside"}


def write(results, payloads):
    with closing(store.Writer(results)) as writer:
        for key, payload in payloads.items():
            writer.append(store.encode({"id": key}, payload))
    return max(store.store_folder(results).iterdir())


def contents(index):
    return {key: bytes(entry.payload()) for key, entry in index.entries.items()}


def test_the_later_of_two_records_counts(tmp_path):
    write(tmp_path, PAYLOADS)
    write(tmp_path, {"a": b"again"})
    index = store.read_index(tmp_path)
    assert (contents(index), index.faults) == (PAYLOADS | {"a": b"again"}, {})


def test_a_file_cut_at_any_byte_is_named_and_keeps_its_whole_records(tmp_path):
    path = write(tmp_path, PAYLOADS)
    whole, entries = path.read_bytes(), store.read_index(tmp_path).entries
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        index = store.read_index(tmp_path)
        assert contents(index) == {key: PAYLOADS[key] for key, at in entries.items() if at.offset + at.size <= size}
        assert "ends early" in index.faults[path.name]


def test_any_changed_byte_costs_only_the_record_that_it_is_in(tmp_path):
    path = write(tmp_path, PAYLOADS)
    whole, entries = path.read_bytes(), store.read_index(tmp_path).entries
    for position in range(len(whole)):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x40]) + whole[position + 1 :])
        index = store.read_index(tmp_path)
        spared = [key for key, at in entries.items() if not at.offset <= position < at.offset + at.size]
        assert contents(index) == {key: PAYLOADS[key] for key in spared}
        assert path.name in index.faults


def test_damage_that_the_index_did_not_look_for_is_found_on_reading(tmp_path):
    path = write(tmp_path, PAYLOADS)
    path.write_bytes(path.read_bytes().replace(b"first", b"worst"))
    index = store.read_index(tmp_path, checked=store.list_files(tmp_path))
    with pytest.raises(InputError, match=f"{path.name} is damaged"):
        index.entries["a"].payload()


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    path = write(tmp_path, PAYLOADS)
    path.write_bytes(path.read_bytes().replace(b"format_version 1", b"format_version 2"))
    with pytest.raises(InputError, match=r"format_version is 2.*Upgrade"):
        store.read_index(tmp_path)


def test_many_records_make_few_files(tmp_path):
    write(tmp_path, {str(number): b"x" for number in range(4500)})
    index = store.read_index(tmp_path)
    assert (len(index.entries), len(index.listing), index.faults) == (4500, 3, {})


def test_keeping_some_records_frees_what_was_foretold(tmp_path):
    write(tmp_path, PAYLOADS)
    write(tmp_path, {"a": b"again"})
    write(tmp_path, {"d": b"stale"})
    before = store.read_index(tmp_path)
    foretold = store.spare_bytes(before, {"a", "c"})
    store.keep_only(tmp_path, before, {"a", "c"})
    after = store.read_index(tmp_path)
    assert (contents(after), after.faults) == ({"a": b"again", "c": PAYLOADS["c"]}, {})
    assert (
        sum(size for size, _ in before.listing.values()) - sum(size for size, _ in after.listing.values()) == foretold
    )
