// Writes times, numbers and errors for people.

const TENTHS_PER_SECOND = 10;
const SECONDS_PER_MINUTE = 60;

/**
 * Returns minutes, seconds and tenths, such as "02:05.3".
 * @param {number} seconds
 */
export function formatClock(seconds) {
  const tenthsDigit = Math.round(seconds * TENTHS_PER_SECOND) % TENTHS_PER_SECOND;
  return `${formatShortClock(seconds)}.${tenthsDigit}`;
}

/**
 * Returns what `formatClock` does without the tenths, such as "02:05".
 * @param {number} seconds
 */
export function formatShortClock(seconds) {
  const tenths = Math.round(seconds * TENTHS_PER_SECOND);
  const wholeSeconds = Math.floor(tenths / TENTHS_PER_SECOND);
  const minutes = Math.floor(wholeSeconds / SECONDS_PER_MINUTE);
  return `${twoDigits(minutes)}:${twoDigits(wholeSeconds % SECONDS_PER_MINUTE)}`;
}

/** @param {string} isoTime */
export function formatDate(isoTime) {
  return new Date(isoTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

/** @param {number} percent */
export function formatPercent(percent) {
  return `${Math.round(percent)}%`;
}

/**
 * @param {boolean} isSimulated
 * @param {string} name
 */
export function formatRobot(isSimulated, name) {
  return isSimulated ? "Simulator" : `Robot on ${name}`;
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {number} count */
function twoDigits(count) {
  return String(count).padStart(2, "0");
}
