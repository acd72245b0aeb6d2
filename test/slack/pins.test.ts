import { expect, test } from 'vitest';
import { fastBurn, slowBurn } from '../stage/alerts.js';
import { query } from '../stage/database.js';
import { startStage, type Stage } from '../stage/stage.js';

const pinned = async (stage: Stage, id?: string) =>
  (await stage.incident(id)).timeline.filter(({ kind }: any) => kind === 'pin');

function gestures(stage: Stage, channel: string) {
  const primary = stage.as('primary');
  return {
    post: async (text: string, thread_ts?: string): Promise<string> =>
      (await stage.slack.api('chat.postMessage', { channel, text, thread_ts }, 'bystander')).ts,
    react: (
      ts: string,
      {
        type = 'reaction_added',
        user = primary.id,
        reaction = 'pushpin',
        id = undefined as string | undefined,
      } = {},
    ) => primary.event({ type, user, reaction, item: { type: 'message', channel, ts } }, id),
    change: (event: object) => primary.event({ type: 'message', channel, ...event }),
  };
}

test('a pin works in a renamed channel and in its threads, and lasts while anyone holds it', async () => {
  const stage = await startStage();
  await stage.fire(fastBurn('checkout'));
  const channel = await stage.channelOf();
  const { post, react } = gestures(stage, channel);
  expect(
    await stage.slack.api('conversations.rename', { channel, name: 'war-room' }),
  ).toMatchObject({ ok: true });
  const parent = await post('Is it the deploy?');
  const reply = await post(`Yes &amp; <@${stage.slack.users.primary}> has rolled back`, parent);

  await react(parent, { reaction: 'eyes' });
  await react(reply, { id: 'Ev1' });
  await react(reply, { user: stage.slack.users.manager });
  const [entry, ...others] = await pinned(stage);
  expect(others).toEqual([]);
  expect(entry.text).toBe('bystander: Yes & @primary has rolled back');
  expect(Date.parse(entry.at)).toBe(Math.round(Number(reply) * 1000));

  await react(reply, { type: 'reaction_removed' });
  expect(await pinned(stage)).toHaveLength(1);
  await react(reply, { type: 'reaction_removed', user: stage.slack.users.manager });
  await react(reply, { id: 'Ev1' });
  expect(await pinned(stage)).toEqual([]);

  const pin = (type: string, user: string) =>
    stage
      .as('primary')
      .event({ type, user, channel_id: channel, item: { message: { ts: parent } } });
  await pin('pin_added', stage.slack.users.hotwash);
  expect(await pinned(stage)).toEqual([]);
  await pin('pin_added', stage.slack.users.primary);
  expect(await pinned(stage)).toMatchObject([{ text: 'bystander: Is it the deploy?' }]);
  await pin('pin_removed', stage.slack.users.manager);
  expect(await pinned(stage)).toEqual([]);
});

test('pins around midnight show their dates, follow edits and go with deletions', async () => {
  const stage = await startStage();
  await stage.fire(fastBurn('checkout'));
  const channel = await stage.channelOf();
  const primary = stage.as('primary');
  const { change } = gestures(stage, channel);
  const [before, after, regretted] = ['01T23:59', '02T00:01', '02T00:02'].map(
    (time) => `${Date.parse(`2024-03-${time}Z`) / 1000}.000100`,
  );
  for (const [ts, text] of [
    [after, 'Rolled back'],
    [before, 'Errros rise'],
    [regretted, 'A password'],
  ])
    await primary.shortcut('add-to-timeline', { channel, ts, text, user: primary.id });

  const edit = (text: string, event_ts: string) =>
    change({ subtype: 'message_changed', event_ts, message: { ts: before, text } });
  await edit('Errors rise', '1709340000.2');
  await edit('An overtaken edit', '1709340000.1');
  await change({ subtype: 'message_deleted', deleted_ts: regretted });
  const timeline = await primary.command('timeline', channel);
  expect(timeline).toMatch(
    /2024-03-01 23:59 UTC> {2}primary: Errors rise.*\n.*2024-03-02 00:01 UTC> {2}primary: Rolled back/,
  );
  expect(timeline).not.toContain('password');

  await stage.fire(fastBurn('search'));
  await primary.command('merge INC-2', channel);
  await primary.command('resolve INC-2');
  const postmortem = async () => (await stage.github.issues('postmortem'))[0].body;
  expect(await postmortem()).toContain('Rolled back');
  await change({ subtype: 'message_changed', message: { ts: after, subtype: 'tombstone' } });
  expect(await postmortem()).not.toContain('Rolled back');
  expect(await pinned(stage, 'INC-2')).toMatchObject([{ text: 'primary: Errors rise' }]);
});

test('in the announcement channel, only the thread of an incident can be pinned', async () => {
  const stage = await startStage();
  await stage.fire(slowBurn('checkout'));
  const channel = stage.slack.channels.incidents;
  const { post, react } = gestures(stage, channel);
  const chatter = await post('Lunch?');
  await react(chatter);
  await react(await post('Only in one zone', (await stage.record()).announcement!.ts));
  expect(await pinned(stage)).toMatchObject([{ text: 'bystander: Only in one zone' }]);
  expect(
    await stage.as('primary').shortcut('add-to-timeline', { channel, ts: chatter, text: 'Lunch?' }),
  ).toContain("not in an incident's channel or thread");
});

test('an event that cannot be stored is not acknowledged, so that Slack sends it again', async () => {
  const stage = await startStage();
  await stage.fire(fastBurn('checkout'));
  const { post, react } = gestures(stage, await stage.channelOf());
  const message = await post('The cache is cold');
  await query(stage.database.url, 'ALTER TABLE pins ADD CONSTRAINT refuse CHECK (false)');
  expect(await react(message, { id: 'Ev1' })).toBe(500);

  await query(stage.database.url, 'ALTER TABLE pins DROP CONSTRAINT refuse');
  expect(await react(message, { id: 'Ev1' })).toBe(200);
  expect(await pinned(stage)).toMatchObject([{ text: 'bystander: The cache is cold' }]);
});
