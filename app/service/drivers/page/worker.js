// Keeps a copy of the page, so that it also opens without signal. Browsers allow that with TLS.

const PATIENCE_MS = 4000;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));

// The first visit was loaded before this worker began, so the page says what it is made of.
self.addEventListener("message", (event) =>
  event.waitUntil(Promise.allSettled(event.data.map((url) => fetchAndKeep(new Request(url))))),
);

self.addEventListener("fetch", (event) => {
  const isCall = event.request.destination === "";
  if (!isCall) event.respondWith(freshOrKept(event.request));
});

async function fetchAndKeep(request) {
  const [reply, copies] = await Promise.all([fetch(request), caches.open("tara-driver")]);
  if (reply.ok) await copies.put(request.url, reply.clone());
  else if (reply.status === 404) await copies.delete(request.url);
  return reply;
}

async function freshOrKept(request) {
  const kept = await caches.match(request.url, { ignoreVary: true });
  const fresh = fetchAndKeep(request);
  if (!kept) return fresh;
  const tooSlow = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, kept));
  return Promise.race([fresh.then((reply) => (reply.status < 500 ? reply : kept), () => kept), tooSlow]);
}
