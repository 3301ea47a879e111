// Small settings that outlive a reload.
const key = (name) => `dustline-driver-${name}`;

export const recall = (name) => JSON.parse(localStorage.getItem(key(name))) ?? undefined;
export const remember = (name, value) => localStorage.setItem(key(name), JSON.stringify(value ?? null));
