"""A real PgBouncer on loopback, set up by the manual's own file."""

import configparser
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from tests.docs.pages import PAGES, blocks
from tests.faults.relay import DatabaseRelay
from tests.harness.server import wait_for


def _configuration(folder, upstream, port, options):
    (sample,) = blocks("ini", PAGES["docs/operator/database.md"])
    (ini := configparser.ConfigParser()).read_string(sample)
    ini["databases"]["registry"] = f"host=127.0.0.1 port={upstream.port} dbname={upstream.path[1:]}"
    own = {"listen_port": port, "auth_file": folder / "userlist.txt", "unix_socket_dir": ""}
    ini.read_dict({"pgbouncer": own | {"server_tls_sslmode": "disable"} | options})
    del ini["pgbouncer"]["server_tls_ca_file"]
    with (path := folder / "pgbouncer.ini").open("w") as file:
        ini.write(file)
    return path


@contextmanager
def pgbouncer(url, **options):
    """Gives the URL of the same database through it."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "Install PgBouncer."
    # It refuses to run as root, and another user reaches the embedded server only through a relay.
    user = pwd.getpwnam("nobody").pw_uid if os.geteuid() == 0 else None
    with DatabaseRelay(url) as relay, tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder, upstream = Path(name), urlsplit(relay.url)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        account = (upstream.username, upstream.password or "for-tests")
        (folder / "userlist.txt").write_text('"{}" "{}"\n'.format(*account))
        ini = _configuration(folder, upstream, port, options)
        for path in (folder, *folder.iterdir()) if user else ():
            os.chown(path, user, -1)
        with subprocess.Popen([program, ini], user=user) as process:

            def listens():
                assert process.poll() is None, "PgBouncer has ended."
                with socket.socket() as probe:
                    return probe.connect_ex(("127.0.0.1", port)) == 0

            try:
                wait_for(listens, "PgBouncer")
                yield f"postgresql://{':'.join(account)}@127.0.0.1:{port}/registry"
            finally:
                process.kill()
