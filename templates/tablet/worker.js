{% autoescape off %}// Keeps a page with no patient data in it, and its files, for a reload with no network. Nothing else is cached.
const CACHE = "tablet-{{ version }}";
const SHELL = "{% url 'tablet:shell' %}";
const FILES = [{% for file in files %}"{{ file }}", {% endfor %}];
const PATIENCE = 10000;
{% endautoescape %}
self.addEventListener("install", (event) => {
  const requests = [SHELL, ...FILES].map((path) => new Request(path, { cache: "no-cache", credentials: "omit" }));
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(requests)).then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => {
  const dropOld = (names) => Promise.all(names.filter((name) => name !== CACHE).map((name) => caches.delete(name)));
  event.waitUntil(caches.keys().then(dropOld).then(() => self.clients.claim()));
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const path = new URL(request.url).pathname;
  if (request.method !== "GET") return;
  if (request.mode === "navigate") event.respondWith(networkOr(SHELL, request, PATIENCE));
  else if (FILES.includes(path)) event.respondWith(networkOr(path, request, PATIENCE / 10));
});

async function networkOr(cachedPath, request, patience) {
  const fromNetwork = fetch(request);
  const tooSlow = new Promise((resolve) => setTimeout(resolve, patience));
  const reply = await Promise.race([fromNetwork.catch(() => null), tooSlow]);
  if (reply && reply.status < 500) return reply;
  return (await caches.match(cachedPath, { ignoreVary: true })) ?? fromNetwork;
}
