"""The Dask cluster of a sweep: an existing one, or local processes that end with the sweep."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from transit_dw.errors import InputError, TransitError

try:
    import dask
    import distributed
    from dask.system import CPU_COUNT
    from distributed.comm.core import CommClosedError
    from distributed.system import MEMORY_LIMIT
    from distributed.utils import silence_logging_cmgr
except ImportError:
    raise InputError(
        'Sweeps need Dask. In transit-dw\'s folder, run: pip install ".[dask]"'
    ) from None

_BYTES_A_WORKER = 3 * 2**30
_POLL_S = 0.05
_ROLL_CALL_S = 2.0


class ClusterLostError(TransitError):
    """The scheduler, or every worker, has gone."""


class Cluster:
    """Connects to `address` on entering. Without one, it starts workers when first given tasks."""

    def __init__(self, address: str | None, workers: int | None, wait_s: float) -> None:
        if address is not None and workers is not None:
            raise InputError("--workers sizes the local cluster. Leave it out with --scheduler.")
        self._address = address
        self._workers = workers or max(min(CPU_COUNT, MEMORY_LIMIT // _BYTES_A_WORKER), 1)
        self._wait_s = max(wait_s, 1.0)
        self._stack = ExitStack()
        self._client: distributed.Client | None = None

    def __enter__(self) -> Self:
        if self._address is not None:
            self._client = self._stack.enter_context(self._connect(self._address))
            # Dask logs a traceback when a connection drops, which we report in a sentence.
            self._stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(self, most_tasks: int, folder: Path) -> int:
        """Have workers ready, local ones keeping their files in `folder`. Returns how many."""
        if self._client is None:
            self._client = self._start_local(min(self._workers, most_tasks), folder)
        return self._count_workers(self._client)

    def run(
        self, function: Callable[..., Any], tasks: Mapping[int, tuple[Any, ...]]
    ) -> Iterator[Iterator[tuple[int, Any]]]:
        """Batches of finished tasks: each one's key, and what it returned or raised.

        Arguments travel inside the task and are never scattered, so that the scheduler can give
        the task to another worker when one dies.
        """
        client = self._client
        assert client is not None, "start comes first"
        pending = {client.submit(function, *task, pure=False): key for key, task in tasks.items()}
        while pending:
            done = sorted(self._wait_for_any(client, list(pending)), key=pending.__getitem__)
            yield ((pending.pop(future), _collect(future)) for future in done)

    def _wait_for_any(
        self, client: distributed.Client, futures: list["distributed.Future[Any]"]
    ) -> list["distributed.Future[Any]"]:
        counted_at = time.monotonic()
        while not (done := [future for future in futures if future.done()]):
            time.sleep(_POLL_S)
            if time.monotonic() - counted_at > _ROLL_CALL_S:
                self._count_workers(client)
                counted_at = time.monotonic()
        return done

    def _count_workers(self, client: distributed.Client) -> int:
        """Dask would wait for ever on a cluster that has none."""
        deadline = time.monotonic() + self._wait_s
        while True:
            try:
                if client.status == "running" and (workers := client.nthreads()):
                    return len(workers)
            except (OSError, CancelledError):
                pass
            if time.monotonic() > deadline:
                raise ClusterLostError(
                    f"No worker could be reached for {self._wait_s:g} s; --wait sets how long. "
                    "Check the scheduler, and start some with `dask worker ADDRESS --nthreads 1`."
                )
            time.sleep(_POLL_S)

    def _connect(self, address: str) -> distributed.Client:
        try:
            return distributed.Client(address, timeout=self._wait_s, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). Give the "
                "address that `dask scheduler` prints, such as tcp://HOST:8786."
            ) from None

    def _start_local(self, workers: int, folder: Path) -> distributed.Client:
        threads = str(max(CPU_COUNT // workers, 1))
        settings = {
            # A solver that holds the GIL for minutes sends no heartbeat, but it is not dead.
            "distributed.scheduler.worker-ttl": None,
            "distributed.worker.profile.enabled": False,
            # Dask's eager trimming of the heap makes a solve pay for the same pages many times.
            "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
            "temporary-directory": str(folder),
        }
        self._stack.enter_context(dask.config.set(settings))
        cluster = distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
            # Ctrl-C reaches the workers too, and each would print a traceback.
            preload="import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)",
            silence_logs=logging.CRITICAL,
            env={
                name: os.environ.get(name, threads)
                for name in ("NUMBA_NUM_THREADS", "POLARS_MAX_THREADS")
            },
        )
        self._stack.enter_context(cluster)
        client: distributed.Client = distributed.Client(cluster, set_as_default=False)
        self._stack.enter_context(client)
        return client


def _collect(future: "distributed.Future[Any]") -> Any:
    try:
        return future.result()
    except (CancelledError, CommClosedError):
        raise ClusterLostError("The connection to the scheduler was lost.") from None
    except distributed.KilledWorker:
        return TransitError(
            "Every worker that tried this point died, most likely for lack of memory. "
            "Use fewer workers on each machine."
        )
    except Exception as error:
        return error
    finally:
        future.release()
