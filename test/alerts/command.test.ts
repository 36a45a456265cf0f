import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { initiation } from '../../protocol/encode/index.js';
import { runTool } from '../cli/tool.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { scratchFolder } from '../harness/suites.js';
import { startHook } from './receivers.js';
import { announce, dump, TRANSIT, withdraw } from './rig.js';

it('a running ribtrail reports a short hijack, and the commands work on it', { timeout: 180_000 }, async () => {
  const hook = await startHook();
  const rules = scratchFolder();
  const config = join(scratchFolder(), 'ribtrail.yaml');
  writeFileSync(config, `alerts:\n  rules_dir: ${rules}\n  watch:\n    - prefix: 30.0.0.0/16\n      origin: AS100\n`);
  const ribtrail = await startRibtrail('start', { RIBTRAIL_CONFIG: config, RIBTRAIL_ALERT_WEBHOOK: hook.url });
  // Without the instance's settings, as in another shell.
  const tool = (args, env = {}) =>
    runTool(['alerts', ...args], { RIBTRAIL_DATA_DIR: ribtrail.env.RIBTRAIL_DATA_DIR, ...env });

  const socket = await ribtrail.connect();
  const hijack = [announce(TRANSIT, '30.0.1.0/24', [3356, 666]), withdraw(TRANSIT, '30.0.1.0/24')];
  const table = dump(TRANSIT, announce(TRANSIT, '30.0.0.0/16', [3356, 200]));
  socket.write(Buffer.concat([initiation({ sysName: 'edge1' }), ...table, ...hijack]));
  await ribtrail.waitFor('two messages', () => hook.requests.length === 2, 90_000);
  expect(
    hook.requests.map(({ body }) => `${body.status} ${body.commonLabels.alertname} ${body.commonLabels.prefix}`).sort(),
  ).toEqual(['firing watched-more-specific 30.0.1.0/24', 'firing watched-wrong-origin 30.0.0.0/16']);

  writeFileSync(join(rules, 'mine.yaml'), 'severity: urgent\n');
  const check = await tool(['check', '--json']);
  expect(check).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/mine.yaml, line 1, is not valid at severity/),
  });
  const alerts = JSON.parse(check.stdout);
  expect(alerts.map(({ rule }) => rule)).toEqual(['watched-wrong-origin', 'rule-broken']);

  const silence = await tool(['silence', String(alerts[0].id), '--for', '1h', '--comment', 'known']);
  expect((await tool(['list', '--all'])).stdout).toMatch(
    /watched-wrong-origin .* silenced[^]*resolved .* watched-more-specific/,
  );
  expect(JSON.parse((await tool(['silences', '--json'])).stdout)).toMatchObject([
    { comment: 'known', state: 'active' },
  ]);
  expect(await tool(['unsilence', silence.stdout.trim()])).toMatchObject({ code: 0 });
  expect(await tool(['unsilence', silence.stdout.trim()])).toMatchObject({ code: 1 });
  expect((await tool(['watch-init', 'AS200'])).stdout).toContain("- prefix: '30.0.0.0/16'");

  const other = await startHook();
  expect(await tool(['test'], { RIBTRAIL_ALERT_WEBHOOK: other.url })).toMatchObject({
    code: 0,
    stdout: 'webhook: delivered\n',
  });
  other.status = 500;
  expect(await tool(['test'], { RIBTRAIL_ALERT_SLACK: other.url })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('status 500'),
  });
});
