// What the screens are drawn from.
const listeners = [];

export const state = {
  work: null, // the server's last word: duty, alerts and reports
  waiting: [], // reports and answers that are still on the phone
  waitingPhotos: [],
  refused: [], // reports that the server would not take, kept until they are discarded
  online: false,
  composing: false,
  ahead: 0, // milliseconds by which the server's clock leads the phone's
  fix: null, // { lat, lon, accuracy }
};

export function update(changes) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}

export function onUpdate(listener) {
  listeners.push(listener);
  listener();
}

export const now = () => Date.now() + state.ahead;
export const whereAmI = () => state.fix ?? state.work?.position;
