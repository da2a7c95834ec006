// What the server tells the page about a run. Each interface has the keys of a TypedDict in Python, and
// tests/viewer/web/test_page_data.py lists the pairs.

/** In metres in the map's frame, or in pixels where a name says so. */
export type Point = [x: number, y: number];

export type Bounds = [left: number, bottom: number, right: number, top: number];

export type Rgb = [red: number, green: number, blue: number];

/** In metres and radians. */
export interface Pose {
  x: number;
  y: number;
  yaw: number;
}

export interface Place {
  name: string;
  x: number;
  y: number;
  yaw: number | null;
}

export interface Zone {
  name: string;
  polygon: Point[];
  kind: "keep_out" | "fence" | "zone";
}

/** A picture of the floor, whose lower left corner is at the pose. */
export interface Raster extends Pose {
  uri: string;
  width: number;
  height: number;
}

/** From `picture_of` in viewer/pictures/site_picture.py. */
export interface Site {
  bounds: Bounds;
  walls: Point[][];
  wall_thickness?: number;
  furniture: Point[][];
  raster?: Raster | null;
  zones: Zone[];
  paths: Point[][];
  places: Place[];
}

export interface SourceLine {
  file: string;
  line: number;
}

/** A node of the behaviour tree. Its id is its parent's id, a dot and more. */
export interface TreeNode extends SourceLine {
  id: string;
  verb: string;
  label: string;
  /** The label of the node when it is folded. */
  title: string;
  symbol: string;
  /** Indexes into the run's nodes. */
  children: number[];
  /** Null for every node but a guard. */
  guard_name: string | null;
}

/** A node that has not run yet has the empty text. */
export type NodeStatus = "" | "running" | "success" | "failure" | "halted" | "untaken";

/** What stays the same throughout a run. */
export interface RunHeader {
  name: string;
  started: string;
  robot: string;
  simulated: boolean;
  /** The text of each of the mission's files, by name. */
  sources: Record<string, string>;
  site: Site | null;
  /** Parents come before their children: first the guards, then the steps, then `finally`. */
  nodes: TreeNode[];
}

export interface Question {
  text: string;
  options: string[];
  /** Seconds until it times out. */
  left: number | null;
}

/** From `debug_view` in runtime/debugging.py. All but `breaks` is there only while the debugger has stopped the run. */
export interface DebugView {
  /** The ids of the nodes that have a breakpoint. */
  breaks: string[];
  /** The id of the node that runs next. */
  before?: string;
  conditions?: Record<string, string>;
  variables?: Record<string, string>;
  signals?: Record<string, string>;
}

/** One reason for which the robot stands. A kind that the page does not know is shown by its label. */
export interface Hold {
  kind: string;
  label: string;
  freezes_tree: boolean;
}

/** `StatusInfo` in records/schema.py. */
export interface RunStatus {
  phase: "preflight" | "relocalising" | "running" | "finally" | "stopping" | "ended";
  holds: Hold[];
  activity: { kind: string; label: string };
}

/** `Scene` in records/schema.py, which leaves out a key that has nothing to say. */
export interface Scene {
  /** It is missing only before the first frame. */
  status?: RunStatus;
  question?: Question;
  /** By node id. */
  feedback?: Record<string, string>;
  target?: string;
  route?: Point[];
  debug?: DebugView;
  obstacles?: Point[];
}

export interface Speech {
  text: string;
  /** The time at which the robot will have said it. */
  until: number;
}

/** A clip to fetch and play, or else a text to speak. */
export interface Sound {
  t: number;
  text: string;
  clip?: string;
  language?: string;
}

/** From `body_changes` in speech_and_arms.py. */
export interface BodyState {
  led?: Rgb;
  volume?: number;
  gesture?: string | null;
  left_hand?: string;
  right_hand?: string;
  speech?: Speech;
  sound?: Sound | null;
}

/** A signal is null while the robot does not report it. */
export type Sample = [
  x: number | null,
  y: number | null,
  yaw: number | null,
  battery: number | null,
  speed: number | null,
  distance: number | null,
  obstacle: boolean | null,
];

/** What changed at one time. */
export interface Frame extends BodyState {
  t: number;
  sample: Sample;
  /** By a node's index. */
  nodes?: Record<number, NodeStatus>;
  scene?: Scene;
  /** The time at which the open question was put. */
  asked?: number;
}

export interface Photo {
  /** Counts from 1. */
  number: number;
  t: number;
  pose: [x: number | null, y: number | null, yaw: number | null];
  label: string;
  /** Null if the file is missing. */
  uri: string | null;
}

export type LogLine = [time: number, kind: string, text: string, node: string];

/** From `summary_rows` in viewer/summary.py. */
export interface SummaryRow {
  kind: "pose" | "skipped" | "step" | "source" | "reason" | "ignored" | "unconfirmed" | "stopped" | "record";
  label: string;
  text: string;
}

export type EndStatus = "success" | "failure" | "aborted" | "interrupted" | "unconfirmed" | "cut";

export interface RunEnd {
  status: EndStatus;
  /** The summary as the terminal prints it. No script reads it. */
  lines?: string[];
  headline: string;
  rows: SummaryRow[];
  /** The step at which a run that did not succeed ended. */
  at?: [file: string, line: number] | null;
}

/** The part of a run that the page lacks. */
export interface RunUpdate {
  /** Only in the first update. */
  run: RunHeader | null;
  /** Grows whenever the server thins its frames, which are then sent again from the start. */
  edition: number;
  /** The index of the first of `frames` in the whole run. */
  first: number;
  frames: Frame[];
  lines: LogLine[];
  /** How many lines the run has had. */
  told: number;
  /** How many of the earliest lines the server no longer has. */
  dropped: number;
  photos: Photo[];
  /** How many photos the run has taken. */
  taken: number;
  /** Whether the server has more frames ready. */
  more: boolean;
  end: RunEnd | null;
  /** How many times faster than real time a live simulation runs. Null is as fast as it can. */
  pace?: number | null;
}

/** A run that has ended, in one piece. */
export interface RecordedRun extends RunUpdate {
  run: RunHeader;
  end: RunEnd;
}
