{% load static %}// Keeps a copy of the whole app, so that it starts with no network.
importScripts("{% static "dustline/push-worker.js" %}");

const CACHE = "{{ app }}-{{ version }}";
const FILES = [{% for file in files %}"{{ file|escapejs }}", {% endfor %}];
const PAGE = "{{ page }}";
const PATIENCE_MS = 4000;

// Scripts come from where their page came from, so that two releases are never mixed.
let pageWasStored = false;

self.addEventListener("install", (event) => {
  const fresh = FILES.map((file) => new Request(file, { cache: "no-cache" }));
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(fresh)).then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => event.waitUntil(takeOver()));

self.addEventListener("fetch", (event) => {
  const { pathname, search, searchParams } = new URL(event.request.url);
  if (pathname === PAGE) event.respondWith(page(event.request, searchParams.get("language")));
  else if (FILES.includes(pathname + search)) event.respondWith(file(event.request));
});

async function takeOver() {
  const old = (await caches.keys()).filter((name) => name.startsWith("{{ app }}-") && name !== CACHE);
  await Promise.all(old.map((name) => caches.delete(name)));
  await self.clients.claim();
}

async function page(request, language) {
  const response = await fromNetwork(request);
  pageWasStored = !response;
  return response ?? (await stored(`${PAGE}?language=${language}`)) ?? (await stored(FILES[0])) ?? fetch(request);
}

async function file(request) {
  const response = pageWasStored ? undefined : await fromNetwork(request);
  return response ?? (await stored(request)) ?? fetch(request);
}

const stored = (request) => caches.match(request, { cacheName: CACHE, ignoreVary: true });

/** The server's answer, or nothing if it is down, failing or too slow. */
function fromNetwork(request) {
  const answer = fetch(request).then((response) => (response.status < 500 ? response : undefined));
  const patience = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  return Promise.race([answer.catch(() => {}), patience]);
}
