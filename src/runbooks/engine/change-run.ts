import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../errors/input-error.js';
import { commitChanges } from '../../incidents/change-incident.js';
import { lockIncident } from '../../incidents/incident-store.js';
import type { Incident, TimelineEntry } from '../../incidents/incident.js';
import { sayIn } from '../../messaging/say.js';
import { transact, type Context } from '../../runtime/context.js';
import type { Database } from '../../storage/database.js';
import { enqueue, type JobRequest } from '../../storage/outbox.js';
import { SECOND } from '../../time/duration.js';
import { checklistMessage } from '../views/checklist.js';
import { questionMessage } from '../views/question.js';
import {
  endRun,
  isAtRest,
  isDueToFinish,
  isReady,
  reasonToEnd,
  safeSummary,
  skipRuledOut,
  startDueRepeats,
} from './progress.js';
import { checklistRequest, stepRequest } from './requests.js';
import { runsOf, saveRun } from './run-store.js';
import { isQuiet, type Run, type RunAddress } from './run.js';

/** While steps are running, the checklist is redrawn at most this often. */
const CHECKLIST_DELAY = 3 * SECOND;

/** An incident's runs, open for change. What is changed or added here is stored with its effects. */
export interface Desk {
  context: Context;
  db: Database;
  incident: Incident;
  runs: Run[];
  now: number;
  log(entry: Omit<TimelineEntry, 'at' | 'source'> & { source?: string }): void;
  request(job: JobRequest): void;
}

/** Every change to a run comes through here. The incident's lock orders it against a resolve. */
export function changeRuns<Result>(
  context: Context,
  number: number,
  work: (desk: Desk) => Result | Promise<Result>,
): Promise<Result> {
  return transact(context, async (db) => {
    const incident = await lockIncident(db, number);
    const runs = await runsOf(db, number);
    const stored = structuredClone(runs);
    const now = context.clock.now();
    const entries: TimelineEntry[] = [];
    const jobs: JobRequest[] = [];
    const desk: Desk = {
      context,
      db,
      incident,
      runs,
      now,
      log: ({ text, source = 'hotwash', ...entry }) =>
        void entries.push({ ...entry, at: now, source, text: safeSummary(text) }),
      request: (job) => void jobs.push(job),
    };
    for (const run of runs) catchUp(desk, run);
    const result = await work(desk);
    for (const [index, run] of runs.entries()) {
      catchUp(desk, run);
      scheduleSteps(desk, run);
      if (isDeepStrictEqual(run, stored[index])) continue;
      await saveRun(db, run);
      await show(desk, run, stored[index]);
    }
    if (entries.length > 0)
      await commitChanges(db, context, [{ before: incident, after: incident, entries }], now);
    await enqueue(db, jobs, now);
    return result;
  });
}

export function changeRun<Result>(
  context: Context,
  { incident, number }: RunAddress,
  work: (desk: Desk, run: Run) => Result | Promise<Result>,
): Promise<Result> {
  return changeRuns(context, incident, (desk) => {
    const run = desk.runs.find((candidate) => candidate.number === number);
    if (!run) throw new InputError(`INC-${incident} has no run ${number}.`);
    return work(desk, run);
  });
}

/** Ends a run, and puts the approvals that lapse with it on the timeline. */
export function closeRun(desk: Desk, run: Run, reason: string): void {
  const open = run.questions.filter(({ kind, answer }) => kind === 'approval' && !answer);
  endRun(run, reason, desk.now);
  for (const { proposal } of open)
    desk.log({ kind: 'approval', text: `The request lapsed, as ${reason}: ${proposal.will}` });
}

function catchUp(desk: Desk, run: Run): void {
  const reason = run.ended ?? reasonToEnd(desk.incident);
  if (reason) closeRun(desk, run, reason);
  startDueRepeats(run, desk.now);
  skipRuledOut(run, desk.now);
}

function scheduleSteps(desk: Desk, run: Run): void {
  for (const step of run.steps) {
    const at = isReady(run, step) || isDueToFinish(run, step) ? desk.now : step.wakeAt;
    if (at !== null) desk.request(stepRequest(run, step, at));
  }
}

async function show(desk: Desk, run: Run, before: Run | undefined): Promise<void> {
  const { context, db } = desk;
  if (!context.slack) return;
  if (isAtRest(run)) await showChecklist(desk, run);
  else if (!isQuiet(run)) desk.request(checklistRequest(run, desk.now + CHECKLIST_DELAY));
  for (const [index, question] of run.questions.entries()) {
    if (isDeepStrictEqual(question, before?.questions[index])) continue;
    const message = questionMessage(context.config, run, question, index);
    await sayIn(db, context, run.incident, `run-${run.number}-question-${index}`, message);
  }
}

export async function showChecklist({ context, db }: Desk, run: Run): Promise<void> {
  if (!isQuiet(run))
    await sayIn(db, context, run.incident, `run-${run.number}`, checklistMessage(run));
}
