// Who is signed in, and requests made in their name.
import { $ } from "../driver/dom.js";
import { language } from "../driver/format.js";

const KEY = "inspector.session";
const PATIENCE_MS = 20_000;
const { demoUser, demoToken } = document.body.dataset;

export const demo = Boolean(demoToken);
export const session = demo ? { user: demoUser, token: demoToken } : JSON.parse(localStorage.getItem(KEY));

/** `body` is a Blob, or else goes as JSON. */
export async function request(method, path, body, signal = AbortSignal.timeout(PATIENCE_MS)) {
  const headers = { "Accept-Language": language, "Content-Type": body?.type ?? "application/json" };
  if (session) headers.Authorization = `Bearer ${session.token}`;
  // Without the admin's cookie, which the same browser may hold.
  const options = { method, headers, signal, credentials: "omit" };
  const response = await fetch(`/api/v1/${path}`, { ...options, body: body instanceof Blob ? body : JSON.stringify(body) });
  if (response.status === 401) endSession();
  return response;
}

export async function read(path, query) {
  const response = await request("GET", `${path}?${new URLSearchParams(query)}`);
  if (!response.ok) throw new Error(await refusalIn(response));
  return response.json();
}

export async function refusalIn(response) {
  const answer = await response.json().catch(() => ({ detail: `HTTP ${response.status}` }));
  return answer.detail ?? Object.entries(answer).map(([field, why]) => `${field}: ${why}`).join(" ");
}

/** What waits to be sent stays on the phone, for when this inspector signs in again. */
export function endSession() {
  if (demo) return;
  localStorage.removeItem(KEY);
  location.reload();
}

export function showSignIn() {
  const form = $("sign-in");
  form.hidden = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const refusal = await signIn(form.username.value.trim(), form.password.value).catch(() => gettext("The server cannot be reached."));
    Object.assign($("sign-in-error"), { hidden: !refusal, textContent: refusal });
  };
}

async function signIn(username, password) {
  const response = await request("POST", "login/", { username, password });
  if (!response.ok) return refusalIn(response);
  const { token, role } = await response.json();
  if (role !== "inspector") return gettext("This app is for inspectors. Supervisors sign in at /admin/.");
  localStorage.setItem(KEY, JSON.stringify({ user: username, token }));
  location.reload();
  return "";
}
