"""A throwaway PostgreSQL and Redis on loopback, each with a password of its own."""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from deploy.processes import LOOPBACK, TrialError, free_port, run, serving


def find_program(name: str) -> Path:
    """Debian keeps PostgreSQL's server programs off the path."""
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    if found := shutil.which(name) or (debian and debian[-1]):
        return Path(found).resolve()
    raise TrialError(f"{name} is not installed. On Debian or Ubuntu: sudo apt-get install postgresql redis-server")


def _unprivileged(folder: Path) -> dict[str, Any]:
    """PostgreSQL will not run as root, so root gives the folder to another user and runs it as them."""
    if os.geteuid() != 0:
        return {}
    try:
        user = pwd.getpwnam("postgres")
    except KeyError:
        user = pwd.getpwnam("nobody")
    folder.parent.chmod(0o711)
    for path in (folder, *folder.iterdir()):
        os.chown(path, user.pw_uid, user.pw_gid)
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


@contextmanager
def postgres(parent: Path) -> Iterator[str]:
    """Gives the database's URL."""
    programs, folder = find_program("initdb").parent, parent / "postgres"
    port, password = str(free_port()), secrets.token_hex(16)
    folder.mkdir(mode=0o700)
    (folder / "password").write_text(password, encoding="utf-8")
    owner = _unprivileged(folder)
    settings = ["--username=drp", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"]
    run([programs / "initdb", "--pgdata=data", "--no-sync", *settings], cwd=folder, **owner)
    command = [str(programs / "postgres"), "-D", "data", "-h", LOOPBACK, "-p", port, "-k", ""]
    ask = [str(programs / "pg_isready"), "--quiet", "-h", LOOPBACK, "-p", port, "-U", "drp", "-d", "postgres"]
    with serving("postgres", command, parent, signal.SIGINT, cwd=folder, **owner) as server:
        server.wait_until(lambda: subprocess.call(ask) == 0)
        yield f"postgresql+psycopg2://drp:{password}@{LOOPBACK}:{port}/postgres"


@contextmanager
def redis(parent: Path) -> Iterator[str]:
    """Gives the broker's URL."""
    folder, port, password = parent / "redis", free_port(), secrets.token_hex(16)
    folder.mkdir(mode=0o700)
    settings = folder / "redis.conf"
    settings.write_text(f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\n', encoding="utf-8")
    with serving("redis", ["redis-server", settings], parent, cwd=folder) as server:
        server.wait_until(lambda: "Ready to accept connections" in server.output())
        yield f"redis://:{password}@{LOOPBACK}:{port}/0"
