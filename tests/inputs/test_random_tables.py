"""Random tables with decoy columns are read rightly or refused, and damaged ones raise only `InputError`."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_tables import KINDS, damaged_table, random_table

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.records import sieve_curve, sphere_list

SEEDS = st.integers(0, 2**32)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("random") / "table.txt"


def read(path, table):
    """The record, or None if the table is refused."""
    path.write_text(table.text, encoding="utf-8")
    with suppress(InputError):
        return KINDS[table.kind][0](path)
    return None


def test_nine_in_ten_are_read_and_none_wrongly(path):
    tables = list(map(random_table, range(600)))
    read_back = [(table, record) for table in tables if (record := read(path, table))]
    assert [table.text for table, record in read_back if not table.is_read_rightly(record)] == []
    assert len(read_back) >= 0.9 * len(tables)


@given(SEEDS)
def test_a_table_of_decoys_alone_is_refused(path, seed):
    assert read(path, random_table(seed, with_target=False)) is None


@given(SEEDS)
def test_a_damaged_table_is_read_or_refused(path, seed):
    text, options = damaged_table(seed)
    path.write_text(text, encoding="utf-8")
    for reader in (*(kind[0] for kind in KINDS.values()), sieve_curve, sphere_list):
        try:
            found = reader(path, options)
        except InputError as refusal:
            assert str(refusal).startswith(str(path))
        else:
            assert found.report.line.startswith(path.name)
