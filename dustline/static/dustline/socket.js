// A WebSocket that stays open: it reconnects, and notices a link that died with no close event.
import { backOff } from "./backoff.js";

const HEARTBEAT_MS = 10_000;
const ANSWER_MS = 8_000;
const REVOKED = 4401;

/**
 * `hello()` and `heartbeat()` make the first and the periodic message; the server answers both.
 * `onState(online)` is called on each change, and `onRevoked()` when the token is refused.
 */
export function openSocket({ path, hello, heartbeat, onMessage, onState, onRevoked }) {
  let socket, online, beating, awaiting, retrying;
  let failures = 0;
  let closed = false;

  function connect() {
    if (socket || closed) return;
    clearTimeout(retrying);
    if (!navigator.onLine) return lost();
    socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}${path}`);
    expectAnswer();
    socket.onopen = () => {
      send(hello());
      beating = setInterval(beat, HEARTBEAT_MS);
    };
    socket.onmessage = ({ data }) => {
      clearTimeout(awaiting);
      awaiting = undefined;
      failures = 0;
      setOnline(true);
      onMessage(JSON.parse(data));
    };
    socket.onclose = ({ code }) => {
      if (code !== REVOKED) return lost();
      close();
      onRevoked?.();
    };
  }

  function send(message) {
    if (socket?.readyState !== WebSocket.OPEN) return false;
    socket.send(JSON.stringify(message));
    return true;
  }

  function beat() {
    if (send(heartbeat?.() ?? { type: "heartbeat" })) expectAnswer();
  }

  function expectAnswer() {
    awaiting ??= setTimeout(lost, ANSWER_MS);
  }

  function drop() {
    [beating, awaiting, retrying].forEach(clearTimeout);
    awaiting = undefined;
    if (!socket) return;
    // A dead link may take minutes to report its close, so stop listening to it now.
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = undefined;
  }

  function lost() {
    if (closed) return;
    drop();
    setOnline(false);
    retrying = setTimeout(connect, backOff(failures++));
  }

  function setOnline(now) {
    if (now !== online) onState?.((online = now));
  }

  function close() {
    closed = true;
    drop();
  }

  addEventListener("offline", lost);
  addEventListener("online", connect);
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden) socket ? beat() : connect();
  });
  queueMicrotask(connect);
  return { send, beat, close };
}
