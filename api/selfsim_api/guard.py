"""The door: the token, its role, and the size and nesting of a request, are checked before all else."""

import re

import numpy as np
from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from selfsim_api.access import roles_for
from selfsim_api.page.rendering import is_page, login_page
from selfsim_api.problems import refusal
from selfsim_api.sessions import Sessions
from selfsim_storage.settings import Settings
from selfsim_storage.tokens import Holder, Tokens
from selfsim_worker.joining.protocol import PREFIX

_OPEN = re.compile(r"/healthz|/openapi\.json|/docs(/[\w.-]+)?|/static/[\w.-]+")
# The limits of the bodies that are no spec.
_BODIES = {"/v1/uploads": "max_upload_bytes", PREFIX: "max_job_bytes"}
_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_MOST_FIELDS = 10_000  # A spec has a few dozen.

# As signed bytes: an opening bracket is 1, a closing one -1, a quote 0, and a colon 2.
_MARKS = bytes.maketrans(b'[{]}":', b"\x01\x01\xff\xff\x00\x02")
_OTHERS = bytes(set(range(256)) - set(b'[{]}":'))


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings, tokens: Tokens, sessions: Sessions) -> None:
        self._app, self._settings, self._tokens, self._sessions = app, settings, tokens, sessions

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, path = Request(scope), scope["path"]
        limit = _BODIES.get(PREFIX if path.startswith(PREFIX) else path, "max_request_bytes")
        length = request.headers.get("content-length", "")
        if answer := None if _OPEN.fullmatch(path) else await self._refusal(request):
            return await answer(scope, receive, send)
        if length.isdecimal() and int(length) > getattr(self._settings, limit):
            return await refusal(413, self._too_large(limit))(scope, receive, send)
        receive = self._counted(receive, limit)
        if limit == "max_request_bytes":
            receive = self._shallow(receive)
            # curl calls every body a form unless told otherwise, and ours are all JSON.
            MutableHeaders(scope=scope)["content-type"] = "application/json"
        return await self._app(scope, receive, send)

    async def _refusal(self, request: Request) -> ASGIApp | None:
        """None for whoever may use the route, who is then the request's ``holder``."""
        scheme, _, sent = request.headers.get("authorization", "").partition(" ")
        token = sent.encode("latin-1").decode(errors="replace") if scheme.lower() == "bearer" else ""
        try:
            holder = self._tokens.at_hand(token) or await run_in_threadpool(self._holder, request, token)
        except OSError as error:
            return refusal(
                503, f"the disk does not answer ({error.strerror}); ask again", {"Retry-After": "1"}
            )
        if holder is None:
            detail = "send a token as 'Authorization: Bearer TOKEN'"
            return (
                login_page(request)
                if is_page(request)
                else refusal(401, detail, {"WWW-Authenticate": "Bearer"})
            )
        if holder.role not in (roles := roles_for(request.scope["path"])):
            return refusal(
                403, f"this needs a token with the role {' or '.join(roles)}, and not {holder.role}"
            )
        request.state.holder = holder
        return None

    def _holder(self, request: Request, token: str) -> Holder | None:
        if holder := self._tokens.holder_of(token) if token else None:
            return holder
        # A session cannot renew itself.
        return None if request.scope["path"] == "/login" else self._sessions.holder(request)

    def _too_large(self, limit: str) -> str:
        return f"the request is too large; {self._settings.limit(limit)}"

    def _counted(self, receive: Receive, limit: str) -> Receive:
        """Stop a body that passes the limit without having declared its length."""
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > getattr(self._settings, limit):
                raise HTTPException(413, self._too_large(limit))
            return message

        return counted

    def _shallow(self, receive: Receive) -> Receive:
        """Stop JSON whose nesting or number of fields would make it costly to refuse."""
        parts = []

        async def shallow() -> Message:
            message = await receive()
            parts.append(message.get("body", b""))
            if not message.get("more_body"):
                self._check_outline(b"".join(parts))
            return message

        return shallow

    def _check_outline(self, text: bytes) -> None:
        marks = np.frombuffer(_ESCAPE.sub(b"", text).translate(_MARKS, _OTHERS), np.int8)
        marks = marks[~np.logical_xor.accumulate(marks == 0)]  # those outside strings
        if np.cumsum(marks[marks != 2], dtype=np.int32).max(initial=0) > self._settings.max_request_depth:
            limit = self._settings.limit("max_request_depth")
            raise HTTPException(422, f"the JSON is nested too deeply; {limit}")
        if np.count_nonzero(marks > 0) > _MOST_FIELDS:
            raise HTTPException(422, f"the JSON has more than {_MOST_FIELDS:,} fields, lists and objects")
