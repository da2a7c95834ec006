// The shapes of what the console's routes take and give. console/schema.py declares them in full.

import type { Point, Pose, RunStatus, Site, SourceLine, TreeNode, Zone } from "../../viewer/web/static/page_data.js";

/** A mistake in a file. */
export interface Problem extends SourceLine {
  column: number;
  severity: "error" | "warning";
  message: string;
}

/** `GET missions` lists these. */
export interface Mission {
  name: string;
  title: string;
  description: string;
  file: string;
  /** Its own file, and then those that it includes. */
  files: string[];
  /** The default of each. */
  params: Record<string, unknown>;
  problems: (Problem & { code: "missing_param" | null })[];
}

/** The part of `g1bt run --json` that the console uses. */
export interface RunResult {
  status: "success" | "failure" | "aborted" | "interrupted";
  reason: string;
  duration: number;
  exit_code: number;
  stop_confirmed: boolean;
}

/** `GET runs` lists these. */
export interface Run {
  id: string;
  mission: string;
  title: string;
  params: Record<string, string>;
  /** Null if the console did not start it. */
  by: "hand" | "schedule" | "home" | null;
  started: string;
  state: "queued" | "running" | "paused" | "ended";
  /** Null before its first tick, and once it has ended. */
  status: RunStatus | null;
  /** Null while it runs, and for a record that was cut off. */
  result: RunResult | null;
  /** Only a run that has a record has this key. */
  resumable?: boolean;
}

/** One reason why the robot is not ready. */
export interface NotReadyReason {
  /** A `NotReadyCode`. It is `running` if the reason is that a run is going on. */
  code: string;
  message: string;
}

export interface Robot {
  name: string;
  simulated: boolean;
  pose: Pose | null;
  battery: number | null;
  ready: boolean;
  /** The messages of `not_ready`. */
  reasons: string[];
  not_ready: NotReadyReason[];
}

/** From `GET state`. */
export interface ConsoleState {
  role: "operator" | "guest";
  robot: Robot;
  /** The run that is going on, or else the last one. */
  run: (Run & { remarks: string[] }) | null;
  queue: Run[];
  /** Why the queue and the schedules wait. */
  held: string | null;
}

/** One time that a schedule was due. */
export interface ScheduleTurn {
  due: string;
  /** Why no run was started. */
  skipped: string | null;
}

export interface Schedule {
  id: string;
  mission: string;
  params: Record<string, string>;
  /** The cron line in words. */
  means: string;
  next: string | null;
  past: ScheduleTurn[];
}

/** From `GET schedules`. */
export interface ScheduleList {
  allowed: boolean;
  schedules: Schedule[];
}

/** From `GET guest`. */
export interface GuestLink {
  link: string;
  /** A picture, as a data URI. */
  qr: string;
}

/** From `GET files/NAME`. */
export interface StoredFile {
  text: string;
  version: string;
}

/** A mission, and the texts that stand in for its files on disk, by name. */
export interface Draft {
  file: string;
  texts: Record<string, string>;
}

/** From `POST drafts/check`. The site and the nodes are null where mistakes hide them. */
export interface DraftPreview {
  problems: Problem[];
  site: Site | null;
  routes: Point[][];
  nodes: TreeNode[] | null;
}

/** For `POST drafts/change`. */
export type MapChange =
  | { kind: "add_place"; name: string; at: Point; yaw: number | null }
  | { kind: "move_place"; name: string; at: Point }
  | { kind: "add_path"; places: string[] }
  | { kind: "add_zone"; name: string; polygon: Point[]; rule: Zone["kind"] }
  | { kind: "move_zone"; name: string; polygon: Point[] };

/** From `POST drafts/change`. */
export interface ChangedFile {
  file: string;
  text: string;
}
