"""The packed copy of a block gives just what its arrays do."""

from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from django.db import IntegrityError, connection

from analysis.series import Flag, Series
from rainportal.gauges.models import Block, Station, StoredSeries
from rainportal.gauges.storage import blocks, packing

pytestmark = pytest.mark.django_db

START = np.datetime64("2020-01-01T00:00")


@pytest.fixture
def stored():
    return StoredSeries.objects.create(station=Station.objects.create(code="A"), step_min=60)


def random_hours(rng, first, length):
    flags = np.repeat(rng.choice(len(Flag), length), rng.integers(1, 6, length))[:length].astype(np.uint8)
    depth_mm = np.where(rng.random(length) < 0.6, 0, rng.integers(1, 10**6, length) / 10**4)
    depth_mm[(flags == Flag.MISSING) | ((flags == Flag.ACCUMULATED) & (depth_mm == 0))] = np.nan
    return Series(START + np.timedelta64(int(first), "h"), 60, depth_mm, flags)


def assert_same(found, expected):
    assert found.start == expected.start
    np.testing.assert_array_equal(found.recorded_mm, expected.recorded_mm)
    np.testing.assert_array_equal(found.flags, expected.flags)


def laid_over(parts):
    """Step by step: a later value wins, but a rejected one only over nothing."""
    start, end = min(part.start for part in parts), max(part.end for part in parts)
    whole = Series.of(start, 60, np.full((end - start) // parts[0].step, np.nan))
    for part in parts:
        steps = zip(part.recorded_mm, part.flags, strict=True)
        for i, (depth_mm, flag) in enumerate(steps, whole.index_at(part.start)):
            if flag != Flag.MISSING and (flag != Flag.REJECTED or whole.flags[i] == Flag.MISSING):
                whole.recorded_mm[i], whole.flags[i] = depth_mm, flag
    return whole


@pytest.mark.parametrize("from_arrays", [False, True])
def test_blocks_with_gaps_and_overlaps_are_read_in_any_order_and_to_any_length(stored, from_arrays):
    rng = np.random.default_rng(0)
    parts = [random_hours(rng, rng.integers(150), rng.integers(1, 50)) for _ in range(12)]
    ids = blocks.insert(stored, dict(enumerate(parts)))
    for _ in range(40):
        chosen = [
            (i, int(rng.integers(len(parts[i]))) + 1) for i in rng.permutation(12)[: rng.integers(1, 6)]
        ]
        read = blocks.read([(ids[i], length) for i, length in chosen], 60, from_arrays=from_arrays)
        cut = [parts[i].window(parts[i].start, parts[i].start + n * parts[i].step) for i, n in chosen]
        assert_same(read, laid_over(cut))


def test_a_block_that_has_grown_is_read_in_one_query(stored, django_assert_num_queries):
    (block,) = blocks.insert(stored, {2020: Series.of(START, 60, [0, 1.5])})
    blocks.extend(block, grown := Series.of(START, 60, [0, 1.5, np.nan, 2]))
    with django_assert_num_queries(1):
        assert_same(blocks.read([(block, 4)], 60), grown)


def test_values_that_an_earlier_release_appended_are_read_from_the_arrays(stored):
    (block,) = blocks.insert(stored, {2020: Series.of(START, 60, [0, 1.5])})
    Block.objects.update(depths=[0, 15000, 20000], flags=[0, 0, 0], length=3)
    assert_same(blocks.read([(block, 3)], 60), Series.of(START, 60, [0, 1.5, 2]))


def test_an_upgrade_packs_the_blocks_that_were_there(stored, django_assert_num_queries):
    values = random_hours(np.random.default_rng(1), 0, 200)
    (block,) = blocks.insert(stored, {2020: values})
    Block.objects.update(packed=None)
    assert_same(blocks.read([(block, 200)], 60), values)
    migration = import_module("rainportal.gauges.migrations.0012_packed_blocks")
    migration.pack_current_blocks(None, SimpleNamespace(connection=connection))
    with django_assert_num_queries(1):
        assert_same(blocks.read([(block, 200)], 60), values)


def test_the_database_refuses_another_copy(stored):
    blocks.insert(stored, {2020: Series.of(START, 60, [0, 1.5])})
    with pytest.raises(IntegrityError, match="never overwritten"):
        Block.objects.update(packed=packing.pack(np.array([0, 1]), np.array([0, 0])))
