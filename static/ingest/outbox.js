// Gets a participant's takes to the server, each on its own, and shows what has become of them.

import { byId, element } from "../studyapp/dom.js";
import { sendInParts } from "./parts.js";
import { anyOnlyInMemory, bytesOf, findStored, forget, storeHasFailed, watchStore } from "./takes.js";

const AT_ONCE = 3;
const RETRY_MS = 5000;
const LONGEST_RETRY_MS = 60_000;
const { owner, page } = byId("outbox").dataset;

const openedAt = new Date().toISOString();
const unsent = new Map(); // By key: { take, share, failures, timer }.
const due = [];
let sending = 0;
let sent = 0;
let closed = () => {};

export const describeTake = (startedAt) => ({ key: `${owner}/${startedAt}`, owner, startedAt, type: "" });

export function send(take) {
  if (unsent.has(take.key)) return;
  unsent.set(take.key, { take, share: 0, failures: 0, timer: null });
  makeDue(unsent.get(take.key));
}

function makeDue(entry) {
  clearTimeout(entry.timer);
  entry.timer = null;
  due.push(entry);
  pump();
}

function pump() {
  while (sending < AT_ONCE && due.length) attempt(due.shift());
  show();
}

async function attempt(entry) {
  const { take } = entry;
  sending += 1;
  try {
    const bytes = await bytesOf(take);
    if (bytes?.byteLength) {
      await sendInParts(page, take, bytes, (share) => {
        if (share > entry.share) entry.failures = 0;
        entry.share = share;
        show();
      });
      sent += 1;
    }
    forget(take);
    unsent.delete(take.key);
  } catch (error) {
    if (error.final || error.status === 403 || error.status === undefined) {
      unsent.delete(take.key);
      showRefusal(take, error);
    } else {
      entry.timer = setTimeout(makeDue, Math.min(RETRY_MS * 2 ** entry.failures++, LONGEST_RETRY_MS), entry);
    }
  }
  sending -= 1;
  pump();
}

function show() {
  const lines = [];
  if (sent) lines.push(`Sent: ${sent}. Reload this page to hear ${sent > 1 ? "them" : "it"}.`);
  if (unsent.size) {
    const share = [...unsent.values()].reduce((sum, entry) => sum + entry.share, 0) / unsent.size;
    lines.push(`Not sent yet: ${unsent.size}, with ${Math.floor(100 * share)}% done. This page keeps trying while it is open.`);
  }
  byId("sending").textContent = lines.join(" ");
  byId("not-kept").hidden = !storeHasFailed();
  byId("outbox").hidden = !lines.length && !storeHasFailed() && !byId("refused").childElementCount;
}

function reasonFor(error) {
  if (error.status === 403) return "Reload this page, and allow its cookies.";
  if (error.status === 404) return "This link no longer works. Open your new link on this phone, or ask the study team.";
  // The server starts with its own name for the file, which means nothing to a participant.
  return error.message.replace(/^browser\/\S+: (.)/, (all, first) => first.toUpperCase());
}

/** Only the participant's own wish deletes a take that the server does not have. */
function showRefusal(take, error) {
  const when = new Date(take.startedAt).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const notice = element("div", { className: "notice" });
  const button = (text, onclick) => element("button", { onclick }, text);
  if (error.status === 410) {
    forget(take);
    notice.append(`The recording of ${when} was not kept, and is deleted from this phone. ${reasonFor(error)}`);
  } else {
    const again = () => (notice.remove(), send(take));
    const discard = () => confirm("Delete this recording for good?") && (forget(take), notice.remove(), show());
    notice.classList.add("error");
    notice.append(
      element("p", {}, `The recording of ${when} could not be sent, and is still on this phone. ${reasonFor(error)}`),
      element("div", { className: "row" }, button("Try again", again), button("Save a copy", () => download(take)), button("Discard", discard)),
    );
  }
  byId("refused").append(notice);
  if ([404, 410].includes(error.status) && take.startedAt >= openedAt) closed();
}

async function download(take) {
  const href = URL.createObjectURL(new Blob([await bytesOf(take)], { type: take.type }));
  const suffix = take.type.includes("mp4") ? "m4a" : take.type.includes("ogg") ? "ogg" : "webm";
  // Named by its start, so that a coordinator can upload it as it is.
  element("a", { href, download: `${take.startedAt.replace(/[-:]|\.\d+/g, "")}.${suffix}` }).click();
}

/** `onClosed` is called if the study turns out to want no more recordings from this page. */
export function startOutbox({ onClosed }) {
  closed = onClosed;
  watchStore(show);
  // Only this person's, since two participants may share a phone. Earlier releases went by the link.
  findStored((take) => (take.owner === owner || take.address === `${page}record/`) && send(take));
  addEventListener("online", () => unsent.forEach((entry) => entry.timer && makeDue(entry)));
  addEventListener("beforeunload", (event) => anyOnlyInMemory() && event.preventDefault());
}
