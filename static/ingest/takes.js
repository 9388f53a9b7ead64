// Recordings wait in the browser until the server has them. They outlast a reload.

const opening = new Promise((done, fail) => {
  const request = indexedDB.open("tussis-takes", 1);
  request.onupgradeneeded = () => request.result.createObjectStore("takes", { keyPath: "key" });
  request.onsuccess = () => done(request.result);
  request.onerror = () => fail(request.error);
});

async function inStore(act) {
  const transaction = (await opening).transaction("takes", "readwrite");
  const request = act(transaction.objectStore("takes"));
  return new Promise((done, fail) => {
    transaction.oncomplete = () => done(request.result);
    transaction.onabort = () => fail(transaction.error);
  });
}

export const keep = (take) => inStore((store) => store.put(take));
export const forget = (take) => inStore((store) => store.delete(take.key));
/** Only those for this link, since two participants may share a phone. */
export const waitingFor = async (address) => (await inStore((store) => store.getAll())).filter((take) => take.address === address);
