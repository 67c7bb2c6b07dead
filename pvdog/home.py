"""The data folder, which holds the SQLite database, kept mail and a generated secret."""

import os
import secrets
import tempfile
from pathlib import Path

from platformdirs import user_data_path


def data_folder(*, demo: bool) -> Path:
    """The demo has a folder of its own, so its accounts never reach a real database."""
    home = Path(os.environ.get("PVDOG_HOME") or user_data_path("pvdog")).expanduser().resolve()
    folder = home / "demo" if demo else home
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def stored_secret(path: Path) -> str:
    """A random secret, made on first use. Processes that start together get the same one."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        try:
            os.link(draft.name, path)
        except FileExistsError:
            pass
        finally:
            Path(draft.name).unlink()
    return path.read_text().strip()


def remember_port(folder: Path, port: int) -> None:
    (folder / "port").write_text(str(port))


def local_url(folder: Path) -> str:
    """Where `pvdog serve` last listened, so that other commands print links that work."""
    path = folder / "port"
    return f"http://127.0.0.1:{path.read_text().strip() if path.exists() else 8000}"
