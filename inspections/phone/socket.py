"""`/ws/inspector/`: sends an inspector's work after hello, each heartbeat and each change."""

import asyncio
import json
import logging
from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.contrib.auth.models import User
from django.urls import path
from django.utils import translation

from common.serializers import Located
from fleet.access.roles import is_inspector
from fleet.access.tokens import user_for
from inspections.alerts.dispatch import locate_inspector
from inspections.events import inspector_group
from inspections.phone.views import work_of

logger = logging.getLogger(__name__)
REVOKED = 4401
UNREADABLE = 4400
FAILED = 1011
HELLO_WITHIN_S = 30
# Changes come in bursts, and one message covers them all.
PAUSE_S = 0.2
LONGEST_MESSAGE = 4096


class InspectorConsumer(AsyncWebsocketConsumer):
    async def connect(self) -> None:
        self.token = self.group = ""
        self.language = settings.LANGUAGE_CODE
        self.position: Any = None
        self.due = asyncio.Event()
        self.sender = asyncio.create_task(self.keep_informed())
        await self.accept()

    async def disconnect(self, code: int) -> None:
        self.sender.cancel()
        if self.group:
            await self.channel_layer.group_discard(self.group, self.channel_name)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        try:
            message = json.loads((text_data or "")[:LONGEST_MESSAGE])
        except (ValueError, RecursionError):
            message = None
        if not isinstance(message, dict):
            return await self.close(UNREADABLE)
        if not self.group:
            self.token = str(message.get("token"))
            if (inspector := await database_sync_to_async(self.inspector)()) is None:
                return await self.close(REVOKED)
            if message.get("language") in [code for code, _name in settings.LANGUAGES]:
                self.language = message["language"]
            self.group = inspector_group(inspector.pk)
            await self.channel_layer.group_add(self.group, self.channel_name)
        self.position = message.get("position")
        return self.due.set()

    async def work_changed(self, event: dict[str, Any]) -> None:
        self.due.set()

    async def keep_informed(self) -> None:
        try:
            await asyncio.wait_for(self.due.wait(), HELLO_WITHIN_S)
            self.due.clear()
            while work := await database_sync_to_async(self.read_work)():
                await self.send(json.dumps({"type": "work", **work}))
                await asyncio.sleep(PAUSE_S)
                await self.due.wait()
                self.due.clear()
        except TimeoutError:
            await self.close(UNREADABLE)
        except Exception:
            logger.exception("Could not send an inspector their work")
            await self.close(FAILED)
        else:
            await self.close(REVOKED)

    def inspector(self) -> User | None:
        user = user_for(self.token)
        return user if is_inspector(user) else None

    def read_work(self) -> dict[str, Any] | None:
        """The inspector's work, or None if the token has been revoked since the last read."""
        if (inspector := self.inspector()) is None:
            return None
        position, self.position = Located(data=self.position or {}), None
        if position.is_valid():
            locate_inspector(inspector=inspector, **position.validated_data)
        with translation.override(self.language):
            return work_of(inspector)


socket_patterns: list[Any] = [path("ws/inspector/", InspectorConsumer.as_asgi())]  # type: ignore[arg-type]
