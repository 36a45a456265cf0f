import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';
import { Daemon, findProgram } from '../harness/processes.js';
import { scratchFolder } from '../harness/suites.js';

/** Keeps the JSON that it is sent, and answers with `status`. */
export async function startHook(port = 0) {
  const hook = { url: '', status: 200, requests: [] };
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    if (hook.status === 200) hook.requests.push({ path: request.url, headers: request.headers, body });
    response.writeHead(hook.status).end();
  });
  await new Promise((resolve) => server.listen(port, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  hook.url = `http://127.0.0.1:${server.address().port}`;
  return hook;
}

export async function startMailServer(port) {
  const mails = [];
  const server = new SMTPServer({
    allowInsecureAuth: true,
    disableReverseLookup: true,
    disabledCommands: ['STARTTLS'],
    onAuth: ({ username, password }, _, done) => done(null, password === 'p@ss' ? { user: username } : {}),
    onData: async (stream, { envelope }, done) => {
      mails.push({ to: envelope.rcptTo.map(({ address }) => address), source: await text(stream) });
      done();
    },
  });
  await new Promise((resolve) => server.listen(port, '127.0.0.1', resolve));
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return mails;
}

const PROGRAM = findProgram('prometheus-alertmanager');

export const ALERTMANAGER = {
  name: 'alertmanager',
  obstacle: PROGRAM ? undefined : 'Alertmanager is missing: apt-get install prometheus-alertmanager.',
};

/** It passes everything on to `hookUrl` at once. */
export async function startAlertmanager(port, hookUrl) {
  const folder = scratchFolder();
  const route = { receiver: 'hook', group_by: ['alertname', 'severity'], group_wait: '0s', group_interval: '1s' };
  const config = join(folder, 'config.yml');
  writeFileSync(config, JSON.stringify({ route, receivers: [{ name: 'hook', webhook_configs: [{ url: hookUrl }] }] }));
  const daemon = new Daemon('alertmanager', [
    PROGRAM,
    `--config.file=${config}`,
    `--storage.path=${folder}`,
    `--web.listen-address=127.0.0.1:${port}`,
    // By default it would gossip on every address.
    '--cluster.listen-address=',
  ]);
  onTestFinished(() => daemon.stop().then(() => undefined));
  await daemon.waitFor(
    '/-/ready',
    async () => (await fetch(`http://127.0.0.1:${port}/-/ready`).catch(() => undefined))?.ok,
  );
}
