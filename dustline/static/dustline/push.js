// Subscribes this browser to Web Push, where it has it.

/** `request(method, body)` calls the push endpoint. True if pushes will now arrive. */
export async function subscribe(registration, request) {
  if (!registration?.pushManager || globalThis.Notification?.permission !== "granted") return false;
  try {
    const { key } = await (await request("GET")).json();
    const bytes = Uint8Array.from(atob(key.replace(/-/g, "+").replace(/_/g, "/")), (char) => char.charCodeAt(0));
    const held = await registration.pushManager.getSubscription();
    // The server has a new key if its secret key was changed.
    if (held && String(new Uint8Array(held.options.applicationServerKey)) !== String(bytes)) await held.unsubscribe();
    const target = await registration.pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: bytes });
    return (await request("PUT", target.toJSON())).ok;
  } catch {
    return false;
  }
}
