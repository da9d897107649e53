import base64

import pytest

from vptui.plot.origin import Origin, Source, read_origin


@pytest.mark.parametrize("checksum", [b"\0", b"A\0", b"Ab\0", b"A-_\0", b"Abcd", b"=A"])
@pytest.mark.parametrize("run", ["a", "ab", "abc"])
def test_a_token_is_read_whatever_follows_it(tmp_path, run, checksum):
    origin = Origin([Source(run, "vptui run c-sweep")])
    (path := tmp_path / "f.png").write_bytes(b"\x89PNG vptui-origin:no " + origin.token.encode() + checksum)
    assert read_origin(path) == origin


@pytest.mark.parametrize(
    "damaged", ['{"sources": [{"id": 3}]}', '{"sources": [], "options": 1}', "[]", '{"sour', "[" * 9999]
)
def test_a_damaged_origin_is_none(tmp_path, damaged):
    (path := tmp_path / "f.svg").write_bytes(
        b"<svg>vptui-origin:" + base64.urlsafe_b64encode(damaged.encode())
    )
    assert read_origin(path) is None
