/** Milliseconds to wait after so many failures. Spread out, so that a fleet does not return at once. */
export const backOff = (failures) => Math.min(30_000, 1000 * 2 ** failures) * (0.5 + Math.random() / 2);
