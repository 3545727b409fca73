import stat
from concurrent.futures import ThreadPoolExecutor

from rainportal.home import secret_key


def test_racing_first_starts_agree_on_one_private_key(monkeypatch, tmp_path):
    monkeypatch.setenv("RAINPORTAL_HOME", str(tmp_path))
    monkeypatch.delenv("SECRET_KEY", raising=False)
    with ThreadPoolExecutor(8) as pool:
        (key,) = set(pool.map(lambda _: secret_key(), range(8)))
    assert len(key) >= 50
    assert [(path.name, stat.S_IMODE(path.stat().st_mode)) for path in tmp_path.iterdir()] == [
        ("secret-key", 0o600)
    ]
    monkeypatch.setenv("RAINPORTAL_HOME", str(tmp_path / "another"))
    assert secret_key() != key


def test_a_given_key_is_used_and_not_stored(monkeypatch, tmp_path):
    monkeypatch.setenv("RAINPORTAL_HOME", str(tmp_path))
    monkeypatch.setenv("SECRET_KEY", "given")
    assert secret_key() == "given"
    assert list(tmp_path.iterdir()) == []
