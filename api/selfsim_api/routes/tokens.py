"""Named tokens, which admins look after."""

import re
from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import APIRouter
from pydantic import BaseModel, BeforeValidator, ByteSize, ConfigDict, Field, model_validator

from selfsim_api.problems import problems
from selfsim_api.service import TheService
from selfsim_storage.tokens import Role

router = APIRouter(prefix="/v1/tokens", tags=["tokens"], responses=problems(422))


def _name(name: Any) -> Any:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.@-]{0,63}", name):
        raise ValueError(f"a token's name must be up to 64 letters, digits and . _ @ -, got {name!r:.80}")
    return name


def _size(given: Any) -> Any:
    """pydantic reads as far as it can, and so would take 1,5GiB for one byte."""
    if isinstance(given, str) and not re.fullmatch(
        r"\s*\d*\.?\d+\s*([kmgtp]i?b|b)?\s*", given, re.IGNORECASE
    ):
        raise ValueError(f"quota must be a size such as 50GiB or 1.5TB, got {given!r:.40}")
    return given


class NewToken(BaseModel, extra="forbid"):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "student", "role": "user"}]})

    name: Annotated[str, BeforeValidator(_name)]
    """The owner of the token's jobs. A token that is made again under a name has that name's jobs."""
    role: Role = "user"
    quota: Annotated[Annotated[ByteSize, Field(ge=0, lt=2**63)] | None, BeforeValidator(_size)] = None

    @model_validator(mode="after")
    def _quota_of_a_person(self) -> Self:
        if self.role == "worker" and self.quota is not None:
            raise ValueError("a worker's token owns no jobs, and so takes no quota")
        return self


class Secret(BaseModel):
    """It is shown only this once."""

    token: str


class Token(BaseModel):
    """`used` is the bytes of its jobs, which count against `quota`."""

    name: str
    role: Role
    quota: int | None
    used: int
    created_at: datetime


@router.post("", status_code=201, responses=problems(400, 409, 507))
def add(asked: NewToken, service: TheService) -> Secret:
    """Make a token."""
    return Secret(token=service.store.tokens.add(asked.name, asked.role, asked.quota))


@router.get("")
def list_tokens(service: TheService) -> list[Token]:
    """List the named tokens, the oldest first."""
    used = service.store.usage()
    return [Token(**each.model_dump(), used=used[each.name]) for each in service.store.tokens.listed()]


@router.delete("", status_code=204, responses=problems(404))
def revoke(name: str, service: TheService) -> None:
    """End a token and its logins at once. Its jobs stay, and go on."""
    service.store.tokens.revoke(name)
