"""The Python primitives against their C twins, reached through a compiled module, and against known values."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.core.ledger import Ledger
from gateway.journal.frames import Frame
from gateway.journal.requests import Archive
from protocols import octets
from protocols.buffer import Buffer


def test_crc32c_gives_the_standard_check_value():
    assert octets.crc32c(b"123456789", 0, 9, 0) == 0xE3069283


@given(st.binary(max_size=200), st.integers(16, 2**40))
def test_a_frame_carries_the_checksum_that_python_computes(body, offset):
    frame = Frame(offset)
    frame.record_bytes(1, body)
    frame.seal()
    assert octets.u32(frame.data, 8) == octets.crc32c(frame.data, 12, frame.size, (offset + frame.size - 12) % 2**32)


@given(st.binary(min_size=1, max_size=40), st.integers(0, 2**63 - 1))
def test_the_ledger_files_an_id_under_the_hash_that_python_computes(client_id, seed):
    ledger = Ledger(Archive(bytes), seed)
    ledger.name(ledger.add(0, 0), client_id, True)
    tag = octets.fingerprint(client_id, seed) >> 28
    assert octets.i64(ledger.directory[0].data, tag % 512 * 8) == tag << 28 | 1


@pytest.mark.parametrize(("start", "end"), [(-1, 2), (2, 1), (0, 4), (4, 4), (1, 2**40)])
def test_a_span_outside_the_source_is_refused(start, end):
    with pytest.raises(IndexError):
        octets.cut(b"abc", start, end)
    if 0 <= end - start < 100:
        with pytest.raises(IndexError):
            Buffer(8).append_span(b"abc", start, end)
