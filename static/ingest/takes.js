// Takes wait in the browser until the server has them: in IndexedDB, which outlasts a reload, or else in memory.
// A take is { key, owner, startedAt, type }. Its bytes are fetched only when they are needed.

const inMemory = new Map();
let opening = null;
let onChange = () => {};

function open() {
  return new Promise((done, fail) => {
    const request = indexedDB.open("tussis-takes", 1);
    request.onupgradeneeded = () => request.result.createObjectStore("takes", { keyPath: "key" });
    request.onsuccess = () => done(request.result);
    request.onerror = () => fail(request.error);
  });
}

async function inStore(mode, act) {
  try {
    const transaction = (await (opening ??= open())).transaction("takes", mode);
    const request = act(transaction.objectStore("takes"));
    return await new Promise((done, fail) => {
      transaction.oncomplete = () => done(request.result);
      transaction.onabort = () => fail(transaction.error ?? new Error("The browser's storage failed."));
    });
  } catch (error) {
    opening = null; // A browser may close the connection, and a new one may work.
    throw error;
  }
}

/** Never waits for the store, which may be missing, full or stuck. The bytes are in memory until it has them. */
export function keep(take, bytes) {
  const entry = { bytes, failed: inMemory.get(take.key)?.failed };
  inMemory.set(take.key, entry);
  // An ArrayBuffer, since Safari's private browsing refuses to store a Blob.
  inStore("readwrite", (store) => store.put({ ...take, bytes }))
    .then(
      () => inMemory.get(take.key) === entry && inMemory.delete(take.key),
      () => (entry.failed = true),
    )
    .then(onChange);
}

/** Gives undefined if the take is gone, as when another tab has sent it. */
export async function bytesOf(take) {
  if (inMemory.has(take.key)) return inMemory.get(take.key).bytes;
  const stored = await inStore("readonly", (store) => store.get(take.key));
  return stored?.bytes ?? stored?.audio?.arrayBuffer(); // Earlier releases stored a Blob, as `audio`.
}

export function forget(take) {
  inMemory.delete(take.key);
  // If this fails, the take is offered again at the next visit, and the server says that it has it.
  inStore("readwrite", (store) => store.delete(take.key)).catch(() => {});
}

export const anyOnlyInMemory = () => inMemory.size > 0;
export const storeHasFailed = () => [...inMemory.values()].some(({ failed }) => failed);
export const watchStore = (listener) => (onChange = listener);

/** Holds the take's lock until `ended`, so that another tab does not send its first half as a recording of its own. */
export function whileRecording(take, ended) {
  navigator.locks?.request(take.key, () => ended).catch(() => {});
}

/** Calls `found` with each stored take, once no tab is recording it. */
export async function findStored(found) {
  const takes = [];
  await inStore("readonly", (store) => {
    const request = store.openCursor();
    request.onsuccess = () => {
      if (!request.result) return;
      const { key, owner, address, startedAt, type, audio } = request.result.value;
      takes.push({ key, owner, address, startedAt, type: type ?? audio?.type ?? "" });
      request.result.continue();
    };
    return request;
  }).catch(() => {}); // With no store, there is nothing in it.
  for (const take of takes) {
    Promise.resolve(navigator.locks?.request(take.key, () => {})).catch(() => {}).then(() => found(take));
  }
}
