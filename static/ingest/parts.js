// Sending one take in parts. Only a part has a time limit, and what has arrived is never sent again.

import { ApiError, call } from "../studyapp/api.js";

const SMALLEST_PART = 2 ** 13;
const LARGEST_PART = 2 ** 20;
const QUICK_MS = 5000;

// It follows the link: larger while parts are quick, and smaller when one is slow or fails.
let partSize = 2 ** 16;

async function sha256Of(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function sendPart(address, bytes, start) {
  const part = bytes.slice(start, start + partSize);
  const range = `bytes ${start}-${start + part.byteLength - 1}/${bytes.byteLength}`;
  const began = performance.now();
  let scale = 1 / 4;
  try {
    const reply = await call("PUT", address, part, { "Content-Range": range });
    const took = performance.now() - began;
    scale = took > 4 * QUICK_MS ? 1 / 2 : took < QUICK_MS && part.byteLength >= partSize ? 2 : 1;
    return reply;
  } finally {
    partSize = Math.max(SMALLEST_PART, Math.min(LARGEST_PART, partSize * scale));
  }
}

/** Returns once the server has the whole take, and otherwise throws. `onProgress` gets the share that has arrived. */
export async function sendInParts(page, take, bytes, onProgress) {
  const sha256 = await sha256Of(bytes);
  const address = `${page}uploads/${sha256}/?${new URLSearchParams({ started_at: take.startedAt, type: take.type })}`;
  let reply = await call("GET", address);
  let before = -1;
  while (reply?.sha256 !== sha256) {
    if (!(reply?.received > before)) throw new ApiError(0);
    before = reply.received;
    onProgress(before / bytes.byteLength);
    // If every part arrived and the server failed to join them, the last byte asks it to try again.
    reply = await sendPart(address, bytes, Math.min(before, bytes.byteLength - 1));
  }
}
