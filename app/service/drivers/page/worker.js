// Keeps a copy of the page, so that it also opens without signal. Browsers allow that with TLS.

const PATIENCE_MS = 4000;

const worker = /** @type {ServiceWorkerGlobalScope & typeof self} */ (self);

worker.addEventListener("install", () => worker.skipWaiting());
worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));

// The first visit was loaded before this worker began, so the page says what it is made of.
worker.addEventListener("message", (event) => {
  /** @type {string[]} */
  const urls = event.data;
  event.waitUntil(Promise.allSettled(urls.map((url) => fetchAndKeep(new Request(url)))));
});

worker.addEventListener("fetch", (event) => {
  const isCall = event.request.destination === "";
  if (!isCall) event.respondWith(freshOrKept(event.request));
});

/** @param {Request} request */
async function fetchAndKeep(request) {
  const [reply, copies] = await Promise.all([fetch(request), caches.open("tara-driver")]);
  if (reply.ok) await copies.put(request.url, reply.clone());
  else if (reply.status === 404) await copies.delete(request.url);
  return reply;
}

/** @type {(request: Request) => Promise<Response>} */
async function freshOrKept(request) {
  const kept = await caches.match(request.url, { ignoreVary: true });
  const fresh = fetchAndKeep(request);
  if (!kept) return fresh;
  /** @type {Promise<Response>} */
  const tooSlow = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, kept));
  return Promise.race([fresh.then((reply) => (reply.status < 500 ? reply : kept), () => kept), tooSlow]);
}
