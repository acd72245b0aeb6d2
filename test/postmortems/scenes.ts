import { expect } from 'vitest';
import { fastBurn } from '../stage/alerts.js';
import { startStage, type Stage, type StageOptions } from '../stage/stage.js';

/** A Monday, after that day's reminders. */
const MONDAY = Date.parse('2027-03-01T18:00:00Z');

/** An open fast burn of checkout, whose owner is primary. */
export async function duringOutage(options: StageOptions = {}) {
  const stage = await startStage({ startAt: MONDAY, ...options });
  await stage.fire(fastBurn('checkout', {}, { at: stage.clock.now() }));
  return stage;
}

export async function resolve(stage: Stage, id = 'INC-1') {
  expect((await stage.api('POST', `/api/v1/incidents/${id}/resolve`, {})).status).toBe(200);
  await stage.settle();
}

export async function afterOutage(options: StageOptions = {}) {
  const stage = await duringOutage(options);
  await resolve(stage);
  return stage;
}

/** Fails unless there is exactly one. */
export async function theIssue(stage: Stage, label = 'postmortem', repo?: string) {
  const issues = await stage.github.issues(label, repo);
  expect(issues).toHaveLength(1);
  return issues[0];
}

export const assigneesOf = (issue: any) => issue.assignees.map(({ login }: any) => login);
export const channelText = async (stage: Stage) => stage.slack.textIn(await stage.channelOf());
export const isCreate = ({ method, path }: any) => method === 'POST' && path.endsWith('/issues');

export const inChannel = async (stage: Stage, text: string, who: any = 'secondary') =>
  stage.as(who).command(text, await stage.channelOf());

/** A person's change on GitHub, of which the bot hears nothing. */
export const edit = (stage: Stage, issue: any, changes: object) =>
  stage.github.api('PATCH', new URL(issue.url).pathname, changes);

export async function note(stage: Stage, text: string) {
  await stage.api('POST', '/api/v1/incidents/INC-1/notes', { text });
  await stage.jump({ minutes: 1 });
}
