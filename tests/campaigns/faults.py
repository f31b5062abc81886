"""A service with more workers behind relays, and the faults that the chaos campaign deals it."""

import secrets
import signal
import threading
import time
from collections import Counter
from contextlib import suppress

import psutil

from selfsim_cli.broker import broker_config, broker_program
from tests.service.servers import Relay, UploadTrap
from tests.service.stacks import SELFSIM, Served, free_port, is_alive, kill, until

LEASE_SECONDS = 4
LONGEST_FAULT = 3 * LEASE_SECONDS  # So that some pass within a lease, and some do not.
JOINED = ("joined 1", "joined 2")


class Target(Served):
    """`selfsim serve` restarts its own parts. The broker and the other workers are restarted from here."""

    def __init__(self, folder, chance):
        self._chance, self._timers, self._hidden = chance, [], set()
        self._port, self._password = free_port(), secrets.token_hex(16)
        self.relays = {name: Relay(self._port) for name in ("far worker", "joined, from the broker")}
        super().__init__(
            folder,
            workers=1,
            broker_url=self._url(self._port),
            worker_broker_url=f"redis://127.0.0.1:{self.relays['joined, from the broker'].port}",
            worker_token=secrets.token_hex(16),
            lease_seconds=LEASE_SECONDS,
            shard_bytes=2**22,
        )
        self.relays["joined, from the API"] = self.trap = UploadTrap(self.port)
        self.missed = Counter()
        """The faults that waited in vain for an upload."""

    def _url(self, port):
        return f"redis://:{self._password}@127.0.0.1:{port}"

    def start(self):
        self._start_own_parts()
        self.calm()  # `serve` gives up on a broker that is frozen.
        super().start()

    def _start_own_parts(self):
        config = self.folder / "broker.conf"
        config.write_text(broker_config("127.0.0.1", self._port, self._password, self.folder))
        lines = {"broker": (broker_program(), config), "far worker": (*SELFSIM, "worker", "--processes", 1)}
        for name, line in lines.items():
            if name not in self.started or self.started[name].poll() is not None:
                self.launch(name, *line, SELFSIM_BROKER_URL=self._url(self.relays["far worker"].port))
        for name in JOINED:
            if name not in self.started or self.started[name].poll() is not None:
                self.join(name, self.env["SELFSIM_WORKER_TOKEN"], url=f"http://127.0.0.1:{self.trap.port}")

    def calm(self):
        """Wait until every fault that lasts has passed."""
        while self._timers:
            self._timers.pop().join()

    def _process(self, name):
        def pool():
            with suppress(psutil.NoSuchProcess):
                return [each for each in self.part("worker").children() if is_alive(each)]

        if name == "pool process":
            return self._chance.choice(until(pool))
        return self.started.get(name) or self.part(name)

    def _for_a_while(self, end):
        self._timers.append(timer := threading.Timer(self._chance.uniform(0.2, LONGEST_FAULT), end))
        timer.start()

    def kill(self, name):
        if name in ("serve", "everything"):
            kill(*(self.processes() if name == "everything" else [self.serve]))
            self.start()
        else:
            kill(self._process(name))
            self._start_own_parts()

    def terminate(self, name):
        self.started[name].terminate()
        until(lambda: self.started[name].poll() is not None, 300)
        self._start_own_parts()

    def kill_in_upload(self, _):
        def strike(job):
            kill(*(each for name in JOINED for each in (*self.started[name].children(), self.started[name])))
            raise ConnectionResetError

        self.trap.set(strike)
        self.missed["kill_in_upload"] += not self.trap.has_sprung(60)
        self._start_own_parts()

    def cancel_in_upload(self, _):
        """The rest of the shard comes late, and must be refused. Then the job is retried."""
        stopped = []

        def strike(job):
            if until(lambda: self.http.post(f"/v1/jobs/{job}/cancel")).is_success:
                stopped.append((job, self._stored(job)))

        self.trap.set(strike)
        self.missed["cancel_in_upload"] += not self.trap.has_sprung(60)
        for job, stored in stopped:
            time.sleep(1)
            assert self._stored(job) <= stored | self._hidden, "a shard was stored after its job had ended"
            until(lambda job=job: self.http.post(f"/v1/jobs/{job}/retry")).raise_for_status()

    def _stored(self, job):
        return set((self.data / "jobs" / job / "shards").iterdir())

    def freeze(self, name):
        """Stop a part and all that it started, as when its machine is suspended."""

        def send(number):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)

        family = [self._process(name)]
        with suppress(psutil.NoSuchProcess):
            family += family[0].children()
        send(signal.SIGSTOP)
        self._for_a_while(lambda: send(signal.SIGCONT))

    def cut_off(self, name):
        """Packets go nowhere. Half the time the connections are then broken too."""
        relay, is_reset = self.relays[name], self._chance.random() < 0.5
        relay.open.clear()
        self._for_a_while(lambda: (is_reset and relay.reset(), relay.open.set()))

    def hide(self, _):
        """Move a shard of any job away, and then back, over any that has been made in its place."""

        def take():
            with suppress(FileNotFoundError, IndexError):
                shard = self._chance.choice(sorted(self.data.glob("jobs/*/shards/*.h5")))
                return shard, shard.rename(self.folder / secrets.token_hex(8))

        def put_back():
            with suppress(FileNotFoundError):  # Its job may have been deleted.
                hidden.replace(shard)
            hidden.unlink(missing_ok=True)

        shard, hidden = until(take)
        self._hidden.add(shard)
        self._for_a_while(put_back)


# Each fault, with its weight in the draw.
FAULTS = {
    **{(Target.kill, name): 8 for name in ("pool process", "broker")},
    **{(Target.kill, name): 3 for name in ("worker", "far worker", "api", *JOINED)},
    **{(Target.kill, name): 1 for name in ("flower", "serve", "everything")},
    **{
        (Target.freeze, name): 4
        for name in ("pool process", "worker", "far worker", "api", "broker", "flower", JOINED[0])
    },
    **{
        (Target.cut_off, name): 8
        for name in ("far worker", "joined, from the API", "joined, from the broker")
    },
    (Target.terminate, JOINED[1]): 3,
    (Target.kill_in_upload, "joined"): 6,
    (Target.cancel_in_upload, "joined"): 8,
    (Target.hide, "a shard"): 20,
}
