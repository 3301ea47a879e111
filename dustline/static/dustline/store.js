// IndexedDB with promises: one database of one store for each name.

export function openStore(name) {
  let opening;
  const open = () =>
    (opening ??= new Promise((resolve, reject) => {
      const request = indexedDB.open(`dustline-${name}`, 1);
      request.onupgradeneeded = () => request.result.createObjectStore("rows", { autoIncrement: true });
      request.onerror = () => {
        opening = undefined;
        reject(request.error);
      };
      request.onsuccess = () => {
        request.result.onclose = () => (opening = undefined);
        resolve(request.result);
      };
    }));

  /** Resolves with what `work` returned, once its transaction is complete. */
  async function transact(mode, work) {
    const transaction = (await open()).transaction("rows", mode);
    const requests = work(transaction.objectStore("rows"));
    return new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(requests);
      transaction.onabort = () => reject(transaction.error);
    });
  }

  return {
    get: async (key) => (await transact("readonly", (rows) => rows.get(key))).result,
    count: async () => (await transact("readonly", (rows) => rows.count())).result,
    /** With no key, the value goes to the end. */
    put: (value, key) => transact("readwrite", (rows) => rows.put(value, key)),
    delete: (...keys) => transact("readwrite", (rows) => keys.forEach((key) => rows.delete(key))),
    clear: () => transact("readwrite", (rows) => rows.clear()),
    async first(count) {
      const read = (rows) => [rows.getAllKeys(null, count), rows.getAll(null, count)];
      const [keys, values] = await transact("readonly", read);
      return { keys: keys.result, values: values.result };
    },
  };
}
