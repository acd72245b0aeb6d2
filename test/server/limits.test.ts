import { expect, onTestFinished, test } from 'vitest';
import { fastBurn } from '../stage/alerts.js';
import { beyondLimits, sendExcess } from '../stage/beyond-limits.js';
import { serve } from '../stage/cli.js';
import { prepareStage, TOKEN } from '../stage/stage.js';

test('a bot with a capped heap refuses what is beyond each limit, and still pages', async () => {
  const stage = await prepareStage({ env: { NODE_OPTIONS: '--max-old-space-size=160' } });
  const bot = await serve({ cwd: stage.folder, env: stage.env });
  onTestFinished(() => bot.stop());
  for (const excess of beyondLimits()) {
    expect(await sendExcess(bot.url, TOKEN, excess), excess.what).toEqual({
      status: excess.status,
      text: expect.stringContaining(excess.says),
    });
  }
  await stage.deliver(fastBurn('checkout'));
  await expect.poll(() => stage.slack.pagedPeople()).toEqual(['primary']);
  expect(await stage.incidents()).toHaveLength(1);
});
