import { setImmediate as nextTurn } from 'node:timers/promises';

let latest = Promise.resolve();

/**
 * Lets one caller go on in each turn of the event loop, first come first served. A page is some
 * twenty queries in a row, and each then waits for one of a storm's bodies rather than for all.
 */
export function ownTurn(): Promise<void> {
  latest = latest.then(() => nextTurn());
  return latest;
}
