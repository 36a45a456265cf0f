import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { loadSettings } from '../common/settings/load.js';
import { scratchFolder } from '../test/harness/suites.js';
import { listReceivers } from './delivery/receivers.js';
import { loadRules } from './rule-files.js';

const manual = readFileSync(packagePath('docs/alerts.md'), 'utf8');
const examples = [...manual.matchAll(/```yaml\n([^]*?)```/g)].map(([, text]) => text);
const RULE = examples.at(-1);

const SAVED = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16 and CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'no-break spaces': (text) => text.replaceAll(/^ +/gm, (indent) => '\u00a0'.repeat(indent.length)),
  'capital keys': (text) => text.replaceAll(/^(?:severity|query|alerts)|prefix(?=:)/gm, (key) => key.toUpperCase()),
};

async function settingsFrom(content, name = 'ribtrail.yaml') {
  const folder = scratchFolder();
  writeFileSync(join(folder, name), content);
  return (await loadSettings(['alerts'], { environment: {}, folder })).settings.alerts;
}

function ruleFrom(content, rules = {}) {
  const rulesDir = scratchFolder();
  writeFileSync(join(rulesDir, 'mine.yaml'), content);
  const loaded = loadRules({ rulesDir, rules });
  return loaded.broken[0]?.error ?? { ...loaded.rules.find(({ name }) => name === 'mine'), file: '' };
}

it("the manual's table has every rule, with its severity and its for", () => {
  const rows = [...manual.matchAll(/^\| `([\w-]+)` +\| (critical|warning) +\| (?:(\d+)m)? +\|/gm)];
  expect(rows.map(([, name, severity, minutes = 0]) => [name, severity, minutes * 60_000]).sort()).toEqual(
    loadRules()
      .rules.map(({ name, severity, forMs }) => [name, severity, forMs])
      .sort(),
  );
});

it("the manual's examples load", async () => {
  const [, tuned, routed] = await Promise.all(examples.slice(0, -1).map((text) => settingsFrom(text)));
  expect(loadRules(tuned).rules.find(({ name }) => name === 'peer-flapping').query).toContain("'30 minutes'::interval");
  expect(listReceivers(routed).map(({ name, severities }) => [name, ...severities])).toEqual([
    ['pager', 'critical'],
    ['noc', 'warning'],
  ]);
  expect(ruleFrom(RULE).query).toContain(`any ('{"64501","64502"}')`);
});

it.each(Object.keys(SAVED))('rules and settings saved with %s read like clean ones', async (how) => {
  expect(ruleFrom(SAVED[how](RULE))).toEqual(ruleFrom(RULE));
  expect(await settingsFrom(SAVED[how](examples[0]))).toEqual(await settingsFrom(examples[0]));
});

describe('a message names line and cause', () => {
  it.each([
    [
      RULE.replace('for: 10m', 'for: 10'),
      /mine.yaml, line 2, is not valid at for: give a length of time with its unit/,
    ],
    [RULE.replace('for:', 'fro:'), /line 2, is not valid at fro: there is no such key; write for/],
    [RULE.replace('  at_least: 900000\n', ''), /uses \{\{at_least\}\}/],
    [Buffer.from(RULE.replace('Ask', 'Prüf'), 'latin1'), /line 5, has characters of an unknown encoding/],
  ])('in a rule: %#', (content, message) => {
    expect(ruleFrom(content)).toMatch(message);
  });

  it('in a watch list of an unknown encoding', async () => {
    const content = Buffer.from(`${examples[0]}      description: Zürich\n`, 'latin1');
    await expect(settingsFrom(content)).rejects.toThrow(/line 6, has characters of an unknown encoding/);
  });

  it('in the tuning', () => {
    expect(ruleFrom(RULE, { mine: { parameters: { least: 1 } } })).toMatch(
      /least, but the rule's are: transits, at_least/,
    );
    expect(ruleFrom(RULE, { peer_down: {} })).toMatch(/Did you mean peer-down\?/);
  });

  it.each([
    ['{ prefix: 192.0.2.1/24, origin: 1 }', /line 4, is not valid.*host bits set; write 192.0.2.0\/24/],
    ['{ prefix: 192.0.2.0, origin: 1 }', /line 4, .*with its length/],
    ['{ prefix: 192.0.2.0/24 }', /line 4, .*origins/],
    ['{ prefix: 192.0.2.0/24, origin: 1.10 }', /line 4, .*AS numbers/],
    ['{ prefix: 192.0.2.0/24, origin: 1, max_length: 23 }', /line 4, .*from 24 to 32/],
    ['{ prefix: 010.0.0.0/8, origin: 1 }', /line 4, .*give a prefix/],
    ['{ prefix: 2001:DB8:0::/32, origin: 2 }', /line 4, .*2001:db8::\/32 is listed twice/],
  ])('in the watch list: %s', async (entry, message) => {
    const content = `alerts:\n  watch:\n    - { prefix: 2001:db8::/32, origin: 1 }\n    - ${entry}\n`;
    await expect(settingsFrom(content)).rejects.toThrow(message);
  });
});

it('takes AS numbers as people write them', async () => {
  const { watch } = await settingsFrom(
    'alerts:\n  watch:\n  - Prefix: 192.0.2.0/24\n    origin: AS 1; as2, 3\n    maxLength: 25\n  -\n',
  );
  expect(watch).toEqual([{ prefix: '192.0.2.0/24', origins: [1, 2, 3], max_length: 25, announced: true }]);
});
