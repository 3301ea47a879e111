// The tablet's side of the socket: it takes or refuses each revision, and says which it holds.
import { openSocket } from "../dustline/socket.js";
import { setClock } from "./clock.js";
import { language } from "./format.js";
import { followDriver } from "./language.js";

export function openPush({ token, trip, uplink, onNews, onChange, onState, onRevoked }) {
  let handling = Promise.resolve();
  let fetching = false;
  let overtaken;

  const handlers = {
    async route({ route }) {
      // An older revision is a push that was overtaken. If the server insists, as after a restore
      // from backup, then it is right.
      const older = !trip.viewer && route.revision < trip.revision;
      if (older && overtaken !== route.revision) return void (overtaken = route.revision);
      if (!trip.canTake(route)) {
        // The server can only start the next revision from where the truck is if it knows.
        if (trip.fix) await uplink.ping(trip.fix, trip.revision, { urgent: true });
        await uplink.flush();
        return socket.send({ type: "refuse", revision: route.revision });
      }
      const [isNew, hadOne] = [route.revision !== trip.revision, trip.route !== undefined];
      await trip.take(route);
      socket.send({ type: "ack", revision: route.revision });
      if (isNew && (hadOne ? !route.unchanged : !trip.viewer)) onNews(route.change);
    },

    async idle() {
      if (!trip.route) return;
      const unfinished = trip.route.leftAt(trip.position).spray > 50;
      await trip.drop();
      if (unfinished) onNews(gettext("This route has ended. Stop spraying."));
    },

    status(status) {
      setClock(status.now, status.speed);
      trip.hear(status);
      if (!trip.viewer) followDriver(status.language);
    },
  };

  /** Fetches what the socket does not bring. If that fails, the next message tries again. */
  async function complete() {
    const { revision, route } = trip;
    if (route && route.document.language !== language) {
      const document = await (await uplink.fetchRevision(revision, "document")).json();
      if (trip.revision === revision) await trip.take(document);
    }
    if (route?.length && trip.streets?.madeAt !== route.document.created_at) {
      const { features } = await (await uplink.fetchRevision(revision, "streets")).json();
      await trip.setStreets({ features, madeAt: route.document.created_at });
    }
  }

  async function handle(message) {
    await handlers[message.type]?.(message);
    onChange();
    if (fetching) return;
    fetching = true;
    complete().then(onChange, () => {}).finally(() => (fetching = false));
  }

  const socket = openSocket({
    path: "/ws/driver/",
    hello: () => ({ type: "hello", token, revision: trip.revision, language }),
    heartbeat: () => ({ type: "heartbeat", revision: trip.revision }),
    // One at a time: a revision is stored before the next is judged against it.
    onMessage: (message) => (handling = handling.then(() => handle(message)).catch(reportError)),
    onState(online) {
      if (online) uplink.flush();
      onState(online);
    },
    onRevoked,
  });
}
