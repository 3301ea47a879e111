"""Channel layers. Each process keeps its own sockets and groups; Redis only relays messages.

A tablet can therefore connect, and be answered, while Redis is down.
"""

import asyncio
import json
import logging
import threading
import time
import uuid
from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import Any, cast

import redis
from channels.layers import BaseChannelLayer, get_channel_layer
from redis.backoff import NoBackoff
from redis.retry import Retry

from common.messaging.background_sender import BackgroundSender

logger = logging.getLogger(__name__)
Message = dict[str, Any]
MOST_UNREAD = 200
TIMEOUT_S = 2
QUIET_S = 5
RETRY_S = 1
# Posts within this time share one Redis message. It is short, or new posts could be added to a
# message that the background sender has already dropped.
JOIN_WITHIN_S = 0.02


def channel_layer() -> "LocalLayer":
    return cast(LocalLayer, get_channel_layer())


class LocalLayer(BaseChannelLayer):
    """For one process. Any thread may post; the rest happens on the web server's loop."""

    extensions = ["groups"]

    def __init__(self) -> None:
        super().__init__()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._inboxes: dict[str, asyncio.Queue[Message]] = {}
        self._groups: dict[str, set[str]] = defaultdict(set)

    def post(self, group: str, message: Message) -> None:
        if self._loop and group in self._groups:
            with suppress(RuntimeError):  # The server has stopped.
                self._loop.call_soon_threadsafe(self._deliver, group, message)

    def check(self) -> None:
        """Raise if messages cannot be delivered."""

    async def new_channel(self, prefix: str = "socket") -> str:
        self._loop = asyncio.get_running_loop()
        channel = f"{prefix}.{uuid.uuid4().hex}"
        self._inboxes[channel] = asyncio.Queue(MOST_UNREAD)
        if task := asyncio.current_task():
            # Remove the channel when its consumer ends, however that happens.
            task.add_done_callback(lambda _task: self._forget(channel))
        return channel

    async def receive(self, channel: str) -> Message:
        return await self._inboxes[channel].get()

    async def send(self, channel: str, message: Message) -> None:
        self._put(channel, message)

    async def group_add(self, group: str, channel: str) -> None:
        self._groups[group].add(channel)

    async def group_discard(self, group: str, channel: str) -> None:
        self._leave(group, channel)

    async def group_send(self, group: str, message: Message) -> None:
        self.post(group, message)

    def _deliver(self, group: str, message: Message) -> None:
        for channel in self._groups.get(group, ()):
            self._put(channel, message)

    def _put(self, channel: str, message: Message) -> None:
        with suppress(KeyError, asyncio.QueueFull):
            self._inboxes[channel].put_nowait(dict(message))

    def _leave(self, group: str, channel: str) -> None:
        self._groups[group].discard(channel)
        if not self._groups[group]:
            del self._groups[group]

    def _forget(self, channel: str) -> None:
        del self._inboxes[channel]
        for group in [group for group, members in self._groups.items() if channel in members]:
            self._leave(group, channel)


class RedisLayer(LocalLayer):
    """Also relays each post to the other processes, over one Redis channel."""

    def __init__(self, url: str, topic: str) -> None:
        super().__init__()
        self.sender = BackgroundSender("Redis")
        self._topic, self._sender = topic, uuid.uuid4().hex
        self._redis = redis.Redis.from_url(
            url,
            socket_timeout=TIMEOUT_S,
            socket_connect_timeout=TIMEOUT_S,
            retry=Retry(NoBackoff(), 0),
        )
        self._starting, self._posting = threading.Lock(), threading.Lock()
        self._unsent: list[str] = []
        self._first_at = 0.0
        self._tried = threading.Event()
        self._error: Exception | None = None

    def post(self, group: str, message: Message) -> None:
        super().post(group, message)
        with self._posting:
            if not self._unsent or time.monotonic() - self._first_at > JOIN_WITHIN_S:
                self._unsent, self._first_at = [], time.monotonic()
                self.sender.put(partial(self._publish, self._unsent))
            self._unsent.append(json.dumps([group, message]))

    def _publish(self, posts: list[str]) -> None:
        """Send the posts that have gathered as one message, which wakes each listener once."""
        with self._posting:
            if posts is self._unsent:
                self._unsent = []
        self._redis.publish(self._topic, f'["{self._sender}",{",".join(posts)}]')

    def check(self) -> None:
        self._start_listening()
        if self._error:
            raise ConnectionError(repr(self._error))
        self._redis.ping()

    async def new_channel(self, prefix: str = "socket") -> str:
        if not self._tried.is_set():
            await asyncio.to_thread(self._start_listening)
        return await super().new_channel(prefix)

    def _start_listening(self) -> None:
        if self._starting.acquire(blocking=False):
            threading.Thread(target=self._keep_listening, name="relay", daemon=True).start()
        self._tried.wait(TIMEOUT_S)

    def _keep_listening(self) -> None:
        while True:
            try:
                self._listen()
            except Exception as error:
                if self._error is None:
                    logger.warning("Cannot listen to Redis: %r", error)
                self._error = error
                self._tried.set()
                time.sleep(RETRY_S)

    def _listen(self) -> None:
        with self._redis.pubsub() as subscription:
            subscription.subscribe(self._topic)
            while True:
                if (heard := subscription.get_message(timeout=QUIET_S)) is None:
                    # A dead connection looks just like a quiet one, so test it.
                    subscription.ping()
                    if (heard := subscription.get_message(timeout=TIMEOUT_S)) is None:
                        raise TimeoutError("Redis does not answer")
                self._error = None
                self._tried.set()
                if heard["type"] == "message":
                    sender, *posts = json.loads(heard["data"])
                    for group, message in posts if sender != self._sender else ():
                        super().post(group, message)
