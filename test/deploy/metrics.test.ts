import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { beforeAll, expect, it } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { useDatabases } from '../harness/database.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { run } from '../harness/processes.js';
import { kafkaEnvironment, startRibtrail } from '../harness/ribtrail.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { read } from './compose.js';

/** Turns on each optional part that has metrics of its own. */
async function optionalParts() {
  return {};
}

/** /metrics names labels only once they have been used, so the process is made to note what it registers. */
const recorder = (file) => `
  const { prototype } = require(${JSON.stringify(packagePath('node_modules/prom-client'))}).Registry;
  const register = prototype.registerMetric;
  prototype.registerMetric = function (metric) {
    const { name, labelNames } = metric;
    require('node:fs').appendFileSync(${JSON.stringify(file)}, JSON.stringify([name, labelNames]) + '\\n');
    return register.call(this, metric);
  };`;

describeNeeding([KAFKA], 'the metrics', () => {
  const { createDatabase } = useDatabases('plain');
  let served, ours;

  beforeAll(async () => {
    const [script, record] = ['recorder.cjs', 'labels'].map((name) => join(scratchFolder(), name));
    writeFileSync(script, recorder(record));
    const ribtrail = await startRibtrail('start', {
      ...kafkaEnvironment(await freshKafkaOptions()),
      ...(await optionalParts()),
      DATABASE_URL: await createDatabase(),
      NODE_OPTIONS: `--require ${script}`,
    });
    const text = await (await ribtrail.get('/metrics')).text();
    await ribtrail.kill();
    const labels = new Map(
      readFileSync(record, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    );
    served = [...text.matchAll(/^# HELP (\w+) (.*)\n# TYPE \1 (\w+)/gm)]
      .map(([, name, help, type]) => ({ name, help, type, labels: labels.get(name) }))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    ours = served.filter(({ name }) => name.startsWith('ribtrail_'));
  });

  it('are all in docs/metrics.md ("npm run docs" rewrites it)', async () => {
    const filepath = packagePath('docs/metrics.md');
    const partOf = ({ name }) => name.split('_')[1];
    const row = ({ name, type, labels, help }) =>
      `|\`${name}\`|${type}|${labels.map((one) => `\`${one}\``).join(', ')}|${help}|`;
    const sections = [...new Set(ours.map(partOf))].map((part) =>
      [
        `## ${part}\n`,
        '|Metric|Type|Labels|Meaning|',
        '|-|-|-|-|',
        ...ours.filter((one) => partOf(one) === part).map(row),
      ].join('\n'),
    );
    const page = [/^.*?-->/s.exec(read('docs/metrics.md'))[0], ...sections].join('\n\n');
    await expect(await format(page, { ...(await resolveConfig(filepath)), filepath })).toMatchFileSnapshot(filepath);
  });

  it('include those of every source file that makes one (if not, add its setting to optionalParts)', async () => {
    const search = ['-rlE', 'new (Counter|Gauge|Histogram|Summary)\\b', '--include=*.js', '--exclude-dir=web', 'dist'];
    const files = (await run('grep', search, { cwd: packagePath() })).stdout.trim().split('\n');
    expect(files.length).toBeGreaterThan(4);
    expect(files.filter((file) => !ours.some(({ help }) => read(file).includes(help)))).toEqual([]);
  });

  it('include each one that a dashboard or the manual names, with the labels that it is grouped by', () => {
    const find = (name) => served.find((metric) => metric.name === name.replace(/_bucket$/, ''));
    const texts = ['grafana/dashboards/pipeline.json', 'docs/metrics.md', 'docs/troubleshooting.md'].map(read).join();
    const named = texts.match(/\b(ribtrail_(?!reader|prometheus|store)[a-z]+_|process_)\w+/g);
    expect(named.filter((name) => !find(name))).toEqual([]);
    for (const [, label, name] of texts.matchAll(/sum by \((\w+)\) ?\(\w+\((ribtrail_\w+)/g)) {
      expect([...find(name).labels, 'le'], name).toContain(label);
    }
  });
});
