"""What Dask's connections may print while a run stops."""

import asyncio
import logging
import socket
from contextlib import suppress

from distributed.comm import connect

from hvac.study.execution.cluster.dask_settings import dask_settings, read_credentials, write_credentials


async def _abandon_a_handshake(security):
    """As when a run is stopped while it calls a worker, whose job is then cancelled."""
    with socket.create_server(("127.0.0.1", 0)) as worker:
        worker.setblocking(False)
        address = f"tls://127.0.0.1:{worker.getsockname()[1]}"
        calling = asyncio.create_task(connect(address, **security.get_connection_args("scheduler")))
        loop = asyncio.get_running_loop()
        line, _ = await loop.sock_accept(worker)
        with line:
            await loop.sock_recv(line, 1)
            calling.cancel()
            with suppress(asyncio.CancelledError):
                await calling
    await asyncio.sleep(0.2)  # for the caller to see that the line was reset


def test_a_handshake_that_is_cut_short_prints_nothing_and_the_users_logging_is_restored(tmp_path, caplog):
    write_credentials(tmp_path)

    with dask_settings(logging.CRITICAL + 1):
        asyncio.run(_abandon_a_handshake(read_credentials(tmp_path)))
    logging.getLogger("asyncio").error("of the user's own loop")

    assert caplog.messages == ["of the user's own loop"]
