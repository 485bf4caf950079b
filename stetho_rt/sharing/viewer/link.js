/** The connection of a live page. It passes on only what is fresh, and says when nothing is. */

const FRESH_MS = 2000;
const CONNECTING_MS = 5000;
const RETRY_MS = 1000;
const DRIFT = 0.001;

let elapsed = 0;
let readAt = [performance.now(), Date.now()];

/** One of the two clocks stops while a tablet sleeps, and the other can be set back. */
function now() {
  const before = readAt;
  readAt = [performance.now(), Date.now()];
  const [steady, wall] = [readAt[0] - before[0], readAt[1] - before[1]];
  elapsed += wall > steady + 100 ? wall : steady;
  return elapsed;
}

/**
 * @template Frame
 * @param {(frame: Frame) => void} take
 * @param {(why?: string) => void} lose It is given a reason if the address has ended for good.
 */
export function watch(take, lose) {
  const path = `${location.pathname.replace(/\/$/, "")}/link`;
  const socket = new WebSocket(
    `${location.protocol.replace("http", "ws")}//${location.host}${path}`,
  );
  let [ahead, heardAt, deadline, timer] = [
    Number.POSITIVE_INFINITY,
    now(),
    now() + CONNECTING_MS,
    0,
  ];

  /** @param {string} [why] */
  function end(why) {
    clearTimeout(timer);
    document.removeEventListener("visibilitychange", check);
    socket.onmessage = socket.onclose = null;
    socket.close();
    lose(why);
    if (!why) setTimeout(() => watch(take, lose), RETRY_MS);
  }

  function check() {
    const left = deadline - now();
    clearTimeout(timer);
    if (left > 0) timer = setTimeout(check, left);
    else end();
    return left > 0;
  }

  socket.onclose = () => end();
  socket.onmessage = (message) => {
    const frame = JSON.parse(message.data);
    if (frame.ended) return end(frame.ended);
    // A frame's age is counted from the quickest so far, so that a backlog cannot pass for news.
    const [arrived, sent] = [now(), 1000 * frame.clock];
    ahead = Math.min(ahead + DRIFT * Math.min(arrived - heardAt, FRESH_MS), arrived - sent);
    [heardAt, deadline] = [arrived, sent + ahead + FRESH_MS];
    if (!(check() && frame.panels)) return;
    try {
      take(frame);
    } catch (error) {
      end();
      throw error;
    }
  };
  document.addEventListener("visibilitychange", check);
  check();
}
