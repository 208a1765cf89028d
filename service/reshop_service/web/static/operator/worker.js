// Keeps a copy of the operator's view, so that it opens while the network is away. The server's files come first.

const CACHE = "reshop-machine";
const PATIENCE_MILLISECONDS = 3000;
// The server puts `PATHS` before this script, so that no file of the view can be forgotten.
const FILES = PATHS.map((path) => new URL(path, location.href).href);
const worker = /** @type {ServiceWorkerGlobalScope & typeof self} */ (self);

worker.addEventListener("install", (event) => {
  worker.skipWaiting();
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(FILES)));
});

worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));

worker.addEventListener("fetch", (event) => {
  const file = FILES.find((href) => href === event.request.url.split("?")[0]);
  if (file) event.respondWith(freshOrKept(file));
});

/** @param {string} file */
async function freshOrKept(file) {
  const cache = await caches.open(CACHE);
  const signal = AbortSignal.timeout(PATIENCE_MILLISECONDS);
  const fresh = await fetch(file, { signal }).catch(() => Response.error());
  if (!fresh.ok || fresh.redirected) return (await cache.match(file)) ?? fetch(file);
  await cache.put(file, fresh.clone());
  return fresh;
}
