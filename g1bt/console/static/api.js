// The console's routes, one function for each. Each rejects with an ApiError if the console refuses the request.

/** @import { RecordedRun, Site } from "../../viewer/web/static/page_data.js" */
/** @import { ChangedFile, ConsoleState, Draft, DraftPreview, GuestLink, MapChange } from "./api_data.js" */
/** @import { Mission, Run, ScheduleList, StoredFile } from "./api_data.js" */

import { RunConnection } from "../../viewer/web/static/connection.js";
import { REQUEST_TIMEOUT_MS, TOKEN, urlWithToken } from "../../viewer/web/static/http.js";

const BASE_PATH = "api/v1/";
/** A large floor plan may take this long to check. */
const SLOW_REQUEST_TIMEOUT_MS = 60_000;

export const HTTP_CONFLICT = 409;

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const api = {
  /** @type {() => Promise<ConsoleState>} */
  state: () => request("GET", "state", undefined, REQUEST_TIMEOUT_MS),
  /** @type {() => Promise<Site | null>} */
  site: () => request("GET", "site"),
  /** @type {() => Promise<GuestLink>} */
  guestLink: () => request("GET", "guest"),
  /** @type {() => Promise<Mission[]>} In the order of their titles. */
  missions: async () => (await request("GET", "missions")).sort(compareTitles),

  /** @type {() => Promise<void>} */
  stopRobot: () => request("POST", "robot/stop", {}, REQUEST_TIMEOUT_MS),
  /** @type {() => Promise<void>} */
  goHome: () => request("POST", "robot/home"),
  /** @type {() => Promise<void>} */
  resetSimulator: () => request("POST", "robot/reset"),
  /** @type {() => Promise<void>} */
  releaseQueue: () => request("POST", "queue/release"),

  /** @type {(limit: number) => Promise<Run[]>} Newest first. */
  runs: (limit) => request("GET", `runs?limit=${limit}`),
  /** @type {(id: string) => Promise<RecordedRun>} */
  recordedRun: (id) => request("GET", `${runPath(id)}/track`),
  /** @type {(start: {mission: string, params: Record<string, string>, queue: boolean}) => Promise<void>} */
  startRun: (start) => request("POST", "runs", start),
  /** @type {(id: string) => Promise<void>} Starts a new run that goes on where that one ended. */
  continueRun: (id) => request("POST", `${runPath(id)}/continue`),
  /** @type {(id: string) => Promise<void>} A queued run is taken off the queue. */
  stopRun: (id) => request("POST", `${runPath(id)}/stop`),
  /** @type {(id: string, action: string, fields: object) => Promise<void>} */
  commandRun: (id, action, fields) => request("POST", `${runPath(id)}/${action}`, fields, REQUEST_TIMEOUT_MS),

  /** @type {() => Promise<ScheduleList>} */
  schedules: () => request("GET", "schedules"),
  /** @type {(schedule: {mission: string, params: Record<string, string>, cron: string}) => Promise<void>} */
  addSchedule: (schedule) => request("POST", "schedules", schedule),
  /** @type {(id: string) => Promise<void>} */
  removeSchedule: (id) => request("DELETE", `schedules/${id}`),

  /** @type {(name: string) => Promise<StoredFile>} */
  readFile: (name) => request("GET", filePath(name)),
  /** @type {(name: string, text: string, version?: string) => Promise<{version: string}>} A new file has no version. */
  saveFile: (name, text, version) => request("PUT", filePath(name), { text, version }),
  /** @type {(draft: Draft) => Promise<DraftPreview>} */
  checkDraft: (draft) => request("POST", "drafts/check", draft),
  /** @type {(draft: Draft, change: MapChange) => Promise<ChangedFile>} */
  changeDraft: (draft, change) => request("POST", "drafts/change", { ...draft, change }),
  /** @type {(draft: Draft) => Promise<Run>} */
  tryDraft: (draft) => request("POST", "drafts/try", draft),
};

/**
 * @param {string} id
 * @param {"page" | "report"} document
 */
export function runUrl(id, document) {
  return urlWithToken(`${BASE_PATH}${runPath(id)}/${document}`);
}

export function aceUrl() {
  return urlWithToken(`${BASE_PATH}editor.js`);
}

/** @param {string} id */
export function connectToRun(id) {
  return new RunConnection(`${BASE_PATH}${runPath(id)}/`);
}

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
async function request(method, path, body, timeoutMs = SLOW_REQUEST_TIMEOUT_MS) {
  const response = await fetch(BASE_PATH + path, {
    method,
    body: JSON.stringify(body),
    headers: { Authorization: `Bearer ${TOKEN}` },
    signal: AbortSignal.timeout(timeoutMs),
  });
  if (response.ok) {
    return response.json();
  }
  // A route refuses in JSON, but the check of the token comes before the routes and refuses in plain text.
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const reason = isJson ? (await response.json()).detail : await response.text();
  throw new ApiError(reason, response.status);
}

/** @param {string} id */
function runPath(id) {
  return `runs/${encodeURIComponent(id)}`;
}

/** @param {string} name */
function filePath(name) {
  return `files/${encodeURIComponent(name)}`;
}

/**
 * @param {Mission} one
 * @param {Mission} other
 */
function compareTitles(one, other) {
  return one.title.localeCompare(other.title);
}
