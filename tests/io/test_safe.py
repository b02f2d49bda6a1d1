"""Files appear whole or not at all."""

import errno
import os

import pytest

from distplan.io.safe import atomic_file, csv_bytes, write_atomically


def test_an_interrupt_spoils_nothing(tmp_path):
    write_atomically(path := tmp_path / "result.txt", "old")
    with pytest.raises(KeyboardInterrupt), atomic_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_full_disk_spoils_nothing_and_names_the_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(path := tmp_path / "result.txt", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*result\.txt'"):
        write_atomically(path, "new")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_link_and_permissions_survive(tmp_path):
    write_atomically(path := tmp_path / "result.txt", "old")
    path.chmod(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_text_is_escaped_and_numbers_are_not():
    assert csv_bytes([["=1+1", " @a", "-a", -1.5, "a-b"]]) == b"'=1+1,' @a,'-a,-1.5,a-b\r\n"
    assert csv_bytes([["节点"]]).startswith(b"\xef\xbb\xbf")
