"""The service's settings. Each is read from the environment variable ``SELFSIM_<NAME>``."""

import re
from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from pydantic import (
    ByteSize,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from selfsim.specs.parameters import explain
from selfsim.support.credentials import clean_secret


class Settings(BaseSettings):
    """Where things are, and the limits."""

    model_config = SettingsConfigDict(
        env_prefix="SELFSIM_",
        env_ignore_empty=True,
        use_attribute_docstrings=True,
        frozen=True,
        hide_input_in_errors=True,
    )

    data: Path = Field(default_factory=lambda: user_data_path("selfsim"))
    """The data folder."""
    token: SecretStr | None = None
    """The service's own token, which is an admin's; for a worker that joins, that worker's."""
    worker_token: SecretStr | None = None
    """A worker's token that needs no `selfsim token add`."""
    broker_url: SecretStr | None = None
    """A Redis or Valkey server, as redis://:PASSWORD@HOST:6379/0."""
    worker_broker_url: SecretStr | None = None
    """The same server as workers that join reach it, if that differs."""
    private_network: bool = False
    """Whether tokens and passwords may cross the network unencrypted."""
    flower_path: str = ""
    """The path at which a proxy offers Flower, such as /selfsim/flower."""
    flower_url: str = ""
    """Flower's address, for the links of the jobs page; by default port 5555 of the page's host."""

    max_request_bytes: ByteSize = ByteSize(8 * 2**20)
    """The size of a job's JSON."""
    max_request_depth: PositiveInt = 16
    """The nesting of a job's JSON."""
    max_upload_bytes: ByteSize = ByteSize(2**30)
    """The size of an upload, as sent and as unpacked."""
    max_upload_seconds: PositiveFloat = 300
    """The time to read an upload once it has arrived."""
    max_slice_bytes: ByteSize = ByteSize(256 * 2**20)
    """The values in one slice of several rows."""
    max_memory_bytes: ByteSize = ByteSize(4 * 2**30)
    """The memory that a job may need in one worker process."""
    max_job_bytes: ByteSize = ByteSize(2**40)
    """The size of a job's result."""
    max_job_hours: PositiveFloat = 1000
    """The work of a job, in nominal hours of one core."""
    max_waiting_jobs: PositiveInt = 10_000
    """The jobs that are queued or running."""
    min_free_bytes: ByteSize = ByteSize(256 * 2**20)
    """The disk space that jobs must leave free."""
    keep_days: PositiveFloat | None = None
    """The time after its end at which a job is deleted."""

    shard_bytes: ByteSize = ByteSize(64 * 2**20)
    """The size of a shard, unless a pair of paths is larger."""
    lease_seconds: PositiveFloat = 10
    """The silence after which a worker's shards go to another."""
    hang_seconds: PositiveFloat = 300
    """The time, beyond 50 times its nominal one, after which an attempt at a shard is killed."""
    max_attempts: PositiveInt = 5
    """The attempts at one shard before its job fails."""

    @field_validator("token", "worker_token", "broker_url", "worker_broker_url", mode="before")
    @classmethod
    def _cleaned(cls, secret: Any, info: ValidationInfo) -> Any:
        return clean_secret(variable(str(info.field_name)), secret) if isinstance(secret, str) else secret

    @field_validator("data")
    @classmethod
    def _on_a_disk(cls, folder: Path) -> Path:
        if scheme := re.match(r"([a-zA-Z][\w+.-]+):(/|$)", str(folder)):  # A Path has made one slash of two.
            raise ValueError(
                f"{variable('data')} or --data must be a folder on a mounted disk, not at {scheme[1]}://"
            )
        return folder

    @field_validator("flower_path")
    @classmethod
    def _from_the_root(cls, path: str) -> str:
        if not re.fullmatch(r"[\w/-]*", path, re.ASCII):
            raise ValueError(
                f"{variable('flower_path')} must be a path such as /selfsim/flower, got {path!r}"
            )
        return "".join(f"/{part}" for part in path.split("/") if part)

    @field_validator("flower_url")
    @classmethod
    def _on_the_web(cls, url: str) -> str:
        if not re.fullmatch(r"(https?://[^\s?#@]+)?", url):
            raise ValueError(f"{variable('flower_url')} must be an address such as http://HOST:5555")
        return url.rstrip("/")

    @classmethod
    def load(cls, data: Path | None = None) -> "Settings":
        """Read the environment; a bad value is a ValueError of one line."""
        try:
            return cls() if data is None else cls(data=data)
        except ValidationError as error:
            named = [{**fault, "loc": [variable(str(fault["loc"][0]))]} for fault in error.errors()]
            raise ValueError(explain(named)) from None

    def secret(self, name: str) -> str:
        """The token or the broker's URL, for a part that cannot run without it."""
        value: SecretStr | None = getattr(self, name)
        if value is None:
            raise ValueError(f"{variable(name)} must be set; `selfsim serve` needs no settings")
        return value.get_secret_value()

    def limit(self, name: str) -> str:
        """A limit's value and the variable that sets it, for the end of a refusal."""
        value = getattr(self, name)
        shown = size(value) if isinstance(value, ByteSize) else f"{value:,.10g}"
        return f"the limit is {shown} ({variable(name)})"


def variable(name: str) -> str:
    """The environment variable of a setting."""
    return f"SELFSIM_{name.upper()}"


def size(count: float) -> str:
    """A number of bytes as people read it."""
    return ByteSize(count).human_readable(separator=" ")
