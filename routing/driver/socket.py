"""The tablet's socket. Its messages are listed in docs/replanning.md."""

import asyncio
import json
from collections.abc import Callable
from typing import Any

from channels.consumer import get_handler_name
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.urls import path
from django.utils import translation

from common.db.threads import Threads
from fleet.access.tokens import device_for, still_paired
from fleet.events import truck_group
from fleet.models import Device, Driver
from routing.driver import messages
from routing.driver.messages import Message

UNKNOWN_DEVICE, BAD_MESSAGE = 4401, 4400
HELLO_WITHIN_S = 20
LONGEST_MESSAGE = 2000
LARGEST_REVISION = 2**31 - 1
THREADS = Threads(8, "tablets")


class TabletConsumer(AsyncWebsocketConsumer):
    device: Device | None = None
    held: int | None = None
    language = settings.LANGUAGE_CODE
    drivers_language = ""

    async def dispatch(self, message: Message) -> None:
        # Skips Channels' hop to a thread to close old database connections: this thread has none.
        await getattr(self, get_handler_name(message))(message)

    async def connect(self) -> None:
        await self.accept()
        self.hello_timer = asyncio.create_task(self._drop_stranger())

    async def disconnect(self, code: int) -> None:
        self.hello_timer.cancel()
        if self.device:
            group = truck_group(self.device.truck_id)
            await self.channel_layer.group_discard(group, self.channel_name)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if (message := _read(text_data)) is None:
            await self.close(BAD_MESSAGE)
            return
        kind, number = message.get("type"), message.get("revision")
        if kind == "hello" and self.device is None:
            await self._greet(message)
        if self.device is None and kind != "hello":
            await self.close(BAD_MESSAGE)
        elif (answer := await self._work(self._answer, kind=kind, number=number)) is None:
            await self.close(UNKNOWN_DEVICE)
        else:
            await self._say(answer)

    async def route_changed(self, _event: Message) -> None:
        await self._say(await self._work(messages.route_for, device=self.device, held=self.held))

    async def truck_moved(self, event: Message) -> None:
        if self._is_viewer and event["status"]["revision"] != self.held:
            await self.route_changed(event)
        await self._say([{"type": "status", **event["status"]}])

    async def device_revoked(self, event: Message) -> None:
        if self.device and event["device"] == self.device.pk:
            await self.close(UNKNOWN_DEVICE)

    @property
    def _is_viewer(self) -> bool:
        return self.device is not None and self.device.kind == Device.Kind.VIEWER

    async def _greet(self, hello: Message) -> None:
        # Cancelled first: when a whole city reconnects, the wait for a thread can outlast it.
        self.hello_timer.cancel()
        await self._work(self._identify, secret=str(hello.get("token")))
        if self.device:
            wishes = [hello.get("language"), self.drivers_language, self.language]
            self.language = next(
                (code for wish in wishes for code, _name in settings.LANGUAGES if code == wish),
                self.language,
            )
            await self.channel_layer.group_add(truck_group(self.device.truck_id), self.channel_name)

    def _identify(self, secret: str) -> None:
        device = device_for(secret)
        if device and device.kind != Device.Kind.TRACKER:
            drivers = Driver.objects.filter(truck=device.truck_id).exclude(language="")
            self.drivers_language = drivers.values_list("language", flat=True).first() or ""
            self.device = device

    def _answer(self, kind: object, number: int | None) -> list[Message] | None:
        if self.device is None:
            return None
        # Every answer checks the pairing again, because the news of a revocation can be lost.
        if kind in ("hello", "heartbeat", "ack"):
            self.held = number
            return messages.check_in(device=self.device, held=number)
        if not still_paired(self.device.pk):
            return None
        if kind == "refuse" and number is not None and self.device.kind == Device.Kind.TABLET:
            messages.refuse_revision(device=self.device, number=number)
        return []

    async def _say(self, answer: list[Message]) -> None:
        for message in answer:
            if message["type"] == "status":
                message |= {"viewer": self._is_viewer, "language": self.drivers_language}
            elif message["type"] == "route" and self._is_viewer:
                self.held = message["route"]["revision"]
            await self.send(json.dumps(message, separators=(",", ":")))

    async def _work(self, action: Callable[..., Any], **arguments: Any) -> Any:
        def in_language() -> Any:
            with translation.override(self.language):
                return action(**arguments)

        # Off Channels' one shared thread, so that a tablet waiting for a lock holds up no other.
        return await THREADS.run(in_language)

    async def _drop_stranger(self) -> None:
        await asyncio.sleep(HELLO_WITHIN_S)
        await self.close(BAD_MESSAGE)


def _read(text: str | None) -> Message | None:
    try:
        message = json.loads(text) if text and len(text) <= LONGEST_MESSAGE else None
    except (ValueError, RecursionError):
        return None
    if not isinstance(message, dict):
        return None
    number = message.get("revision")
    usable = number is None or (type(number) is int and 0 <= number <= LARGEST_REVISION)
    return message if usable else None


socket_patterns: list[Any] = [path("ws/driver/", TabletConsumer.as_asgi())]  # type: ignore[arg-type]
