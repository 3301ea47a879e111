"""The sockets of the board and the approval page. They take the admin's own login."""

import asyncio
import contextlib
import json
import logging
import time
from dataclasses import replace
from importlib import import_module
from typing import Any, cast

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.sessions import CookieMiddleware
from django.conf import settings
from django.contrib.auth import get_user
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import path, re_path
from django.utils import translation

from common.clock import now
from dustline.desk.board.state import board_state, in_district, without_buttons
from dustline.desk.updates import GROUP, NUDGE_SECONDS, Sections, Snapshot, SnapshotCache, changes
from fleet.access.districts import within
from fleet.access.roles import is_supervisor, reads_desk
from routing.city import uploads
from routing.models import Comparison, Plan, StreetImport

logger = logging.getLogger(__name__)
NOT_A_SUPERVISOR = 4401
# No signal is sent when a truck falls silent or a login ends, so both are polled this often.
RECHECK_SECONDS = 5.0
BOARD = SnapshotCache(board_state)


def in_thread(function: Any) -> Any:
    # Consumers share one thread by default, and a slow read there would hold up the tablets.
    return database_sync_to_async(function, thread_sensitive=False)


class DeskSocket(AsyncWebsocketConsumer):
    """Sends the page's whole state after `hello`, and from then on only what changes."""

    groups = [GROUP]
    following: asyncio.Task[None] | None = None
    nudged_at = 0.0
    user: object  # read again with each check of the login

    def snapshot(self, language: str) -> Snapshot:
        raise NotImplementedError

    def row_snapshot(self, section: str, rows: QuerySet[Any, Any]) -> Snapshot:
        """A snapshot of the one row whose id is in the socket's URL."""
        started = time.monotonic()
        row = within(self.user, rows).filter(pk=self.scope["url_route"]["kwargs"]["pk"]).first()
        return Snapshot({section: row or {}}, started, started + NUDGE_SECONDS / 2)

    async def connect(self) -> None:
        self.nudged = asyncio.Event()
        # Accepted first, because a browser is not told the code of a refused handshake.
        await self.accept()
        self.admitted = await self.check_login()

    async def disconnect(self, code: int) -> None:
        if self.following:
            self.following.cancel()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if not self.admitted:
            return
        if self.following:
            await self.send('{"type": "heartbeat"}')
        else:
            self.following = asyncio.create_task(self.follow(_language(text_data)))

    async def nudge(self, event: dict[str, Any]) -> None:
        self.nudged_at = time.monotonic()
        self.nudged.set()

    async def follow(self, language: str) -> None:
        try:
            await self.keep_sending(language)
        except Exception:
            # The page then says that it is offline, and reconnects, rather than going stale.
            logger.exception("Could not update a supervisor's page")
            await self.close(1011)

    async def keep_sending(self, language: str) -> None:
        shown: Sections | None = None
        self.nudged_at = checked_at = time.monotonic()
        while True:
            self.nudged.clear()
            snapshot, message = await in_thread(self.update)(language, shown)
            await self.send(message)
            shown = snapshot.sections
            await asyncio.sleep(snapshot.good_until - time.monotonic())
            if snapshot.taken_at >= self.nudged_at + NUDGE_SECONDS:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self.nudged.wait(), RECHECK_SECONDS)
            if time.monotonic() - checked_at >= RECHECK_SECONDS:
                checked_at = time.monotonic()
                if not await self.check_login():
                    return

    def update(self, language: str, shown: Sections | None) -> tuple[Snapshot, str]:
        snapshot = self.snapshot(language)
        message = {
            "type": "whole" if shown is None else "changes",
            "now": now().timestamp(),
            "sections": changes(shown or {}, snapshot.sections),
        }
        return snapshot, json.dumps(message, separators=(",", ":"))

    async def check_login(self) -> bool:
        cookies = cast(dict[str, Any], self.scope)["cookies"]
        if await in_thread(self.admit)(cookies.get(settings.SESSION_COOKIE_NAME)):
            return True
        await self.close(NOT_A_SUPERVISOR)
        return False

    def admit(self, session_key: str | None) -> bool:
        request = HttpRequest()
        request.session = import_module(settings.SESSION_ENGINE).SessionStore(session_key)
        self.user = get_user(request)
        self.may_act = is_supervisor(self.user)
        return self.may_act or reads_desk(self.user)


class BoardSocket(DeskSocket):
    def snapshot(self, language: str) -> Snapshot:
        whole = BOARD.snapshot(language)
        with translation.override(language):
            own = in_district(self.user, whole.sections)
        return replace(whole, sections=own if self.may_act else without_buttons(own))


class PlanSocket(DeskSocket):
    """How far one plan's solve has come, and whether the plan has been decided or replaced."""

    def snapshot(self, language: str) -> Snapshot:
        return self.row_snapshot("plan", Plan.objects.values("state", "progress", "gap"))


class ComparisonSocket(DeskSocket):
    def snapshot(self, language: str) -> Snapshot:
        return self.row_snapshot("comparison", Comparison.objects.values("state"))


class StreetImportSocket(DeskSocket):
    groups = [uploads.GROUP]

    def snapshot(self, language: str) -> Snapshot:
        return self.row_snapshot(
            "upload", StreetImport.objects.values("state", "stage", "share_done")
        )


def _language(hello: str | None) -> str:
    try:
        asked = json.loads(hello or "")["language"]
    except (ValueError, KeyError, TypeError, RecursionError):
        asked = None
    return next((code for code, _ in settings.LANGUAGES if code == asked), settings.LANGUAGE_CODE)


socket_patterns: list[Any] = [
    path("ws/board/", cast(Any, CookieMiddleware(BoardSocket.as_asgi()))),
    *(
        re_path(
            rf"^ws/{name}/(?P<pk>[0-9]{{1,18}})/$", cast(Any, CookieMiddleware(socket.as_asgi()))
        )
        for name, socket in (
            ("plans", PlanSocket),
            ("comparisons", ComparisonSocket),
            ("street-imports", StreetImportSocket),
        )
    ),
]
