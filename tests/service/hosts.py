"""Hosts on one private network, as network namespaces. Nothing is added to this machine's own network."""

import os
import secrets
import shutil
import subprocess
from contextlib import contextmanager

import pytest

IP = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")


def ip(*arguments):
    subprocess.run([IP, *arguments], check=True, capture_output=True)


@contextmanager
def hosts(count):
    """For each host, the words that run a command on it. Host k is at 10.0.0.k, from 1."""
    if not IP or os.geteuid():
        pytest.skip("network namespaces need root and iproute2")
    switch, *names = made = [f"selfsim-{secrets.token_hex(4)}" for _ in range(count + 1)]
    try:
        try:
            for name in made:
                ip("netns", "add", name)
            ip("-n", switch, "link", "add", "bridge", "up", "type", "bridge")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"this machine allows no network namespaces: {error.stderr.decode().strip()}")
        for k, name in enumerate(names, 1):
            ip("-n", switch, "link", "add", f"port{k}", "type", "veth", "peer", "name", "eth0", "netns", name)
            ip("-n", switch, "link", "set", f"port{k}", "master", "bridge", "up")
            ip("-n", name, "address", "add", f"10.0.0.{k}/24", "dev", "eth0")
            for link in ("lo", "eth0"):
                ip("-n", name, "link", "set", link, "up")
        yield [(IP, "netns", "exec", name) for name in names]
    finally:
        for name in made:
            subprocess.run([IP, "netns", "delete", name], capture_output=True, check=False)
