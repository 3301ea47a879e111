// A queue that survives a reload. An item leaves it only when the server has answered for it, so
// it may be sent twice; its id or its time makes the server count it once.
import { backOff } from "./backoff.js";
import { openStore } from "./store.js";

const TIMEOUT_MS = 30_000;
// These say nothing against the item itself, so it stays.
const TRY_AGAIN = new Set([401, 403, 408, 429]);

/**
 * `send(items, signal)` posts up to `batch` items, oldest first, and returns the Response.
 * `onSent` and `onRefused` get `(items, response)`; `onChange` gets how many still wait.
 */
export function openOutbox({ name, send, batch = 1, timeout = TIMEOUT_MS, onSent, onRefused, onChange }) {
  const store = openStore(`outbox-${name}`);
  let flushing = Promise.resolve();
  let retrying;
  let failures = 0;
  const changed = async () => onChange?.(await store.count());

  async function drain() {
    while (navigator.onLine) {
      const { keys, values } = await store.first(batch);
      if (!keys.length) return true;
      const response = await send(values, AbortSignal.timeout(timeout));
      if (response.status >= 500 || TRY_AGAIN.has(response.status)) return false;
      await (response.ok ? onSent : onRefused)?.(values, response);
      await store.delete(...keys);
      await changed();
    }
    return false;
  }

  async function attempt() {
    clearTimeout(retrying);
    const emptied = await drain().catch(() => false);
    retrying = emptied ? undefined : setTimeout(flush, backOff(failures));
    failures = emptied ? 0 : failures + 1;
    return emptied;
  }

  /** Sends what waits. Resolves with whether all of it went. */
  function flush() {
    return (flushing = flushing.then(attempt));
  }

  /** Resolves once the item is stored, and rejects if it cannot be. Blobs may be part of it. */
  async function add(item) {
    await store.put(item);
    await changed();
    if (!retrying) flushing = flushing.then(() => (retrying ? false : attempt()));
  }

  addEventListener("online", flush);
  navigator.storage?.persist?.();
  changed().then(flush, () => {});
  return {
    add,
    flush,
    items: async () => (await store.first()).values,
    clear: () => store.clear().then(changed),
  };
}

/** A version 4 UUID. `crypto.randomUUID` is missing from pages that are not on HTTPS. */
export function uuid() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  const hex = [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
