// The real Caddy with our Caddyfile. Authelia is not to be had without a container, so a stand-in answers for it.
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { get } from 'node:https';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../common/package-root.js';
import { freePort } from '../harness/ports.js';
import { Daemon, run } from '../harness/processes.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { installed, loadCompose, makeSecrets, read, relocate } from './compose.js';

describeNeeding([installed('caddy', 'caddy')], 'the TLS proxy', () => {
  const servers = [];
  let caddy, port, ca, domain;

  async function serve(handler) {
    const server = createServer(handler).listen(0, '127.0.0.1');
    servers.push(server);
    await once(server, 'listening');
    return `127.0.0.1:${server.address().port}`;
  }
  const echo = (name) => serve(({ headers }, response) => response.end(JSON.stringify({ name, headers })));

  function authelia({ url, headers }, response) {
    if (!url.startsWith('/api/authz/forward-auth')) return response.end('sign in');
    if (headers.cookie === undefined) return response.writeHead(302, { location: `https://auth.${domain}/` }).end();
    response.writeHead(200, headers.cookie === 'session=alice' ? { 'Remote-User': 'alice' } : {}).end();
  }

  async function request(site, headers = {}) {
    const host = site + domain;
    const sent = get({ host: '127.0.0.1', port, servername: host, ca, agent: false, headers: { host, ...headers } });
    return (await once(sent, 'response'))[0];
  }

  beforeAll(async () => {
    const { environment } = loadCompose(await makeSecrets()).services.proxy;
    const folder = scratchFolder();
    [port, domain] = [await freePort(), environment.PROXY_DOMAIN];
    const caddyfile = relocate(read('deploy/proxy/Caddyfile'), {
      'https_port 8443': `https_port ${port}\\ndefault_bind 127.0.0.1`,
      ':8081': `:${await freePort()}`,
      'authelia:9091': await serve(authelia),
      'console:8080': await echo('console'),
      'grafana:3000': await echo('grafana'),
    });
    writeFileSync(join(folder, 'Caddyfile'), caddyfile);
    const env = { ...environment, PATH: process.env.PATH, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
    caddy = new Daemon('Caddy', ['caddy', 'run', '--config', 'Caddyfile'], { cwd: folder, env });
    const root = join(folder, 'caddy/pki/authorities/local/root.crt');
    await caddy.waitFor('its certificates', async () => {
      ca = existsSync(root) ? readFileSync(root) : undefined;
      return Promise.all(['', 'grafana.', 'auth.'].map(async (site) => text(await request(site)))).catch(() => false);
    });
  });

  afterAll(async () => {
    await caddy?.stop();
    for (const server of servers) server.close().closeAllConnections();
  });

  const claimed = { 'Remote-User': 'admin', remote_user: 'admin', 'Remote-Groups': 'admin' };

  describe.each([
    ['', 'console'],
    ['grafana.', 'grafana'],
  ])('in front of %sDOMAIN', (site, name) => {
    it('sends a stranger to the sign-in page, whatever user the request names', async () => {
      const { statusCode, headers } = (await request(site, claimed)).resume();
      expect([statusCode, headers.location]).toEqual([302, `https://auth.${domain}/`]);
    });

    it("passes on Authelia's user, and none of the client's", async () => {
      const seen = await json(await request(site, { ...claimed, cookie: 'session=alice' }));
      expect(seen).toMatchObject({ name, headers: { 'remote-user': 'alice', host: site + domain } });
      expect(Object.values(seen.headers)).not.toContain('admin');
    });

    it("drops the client's header even when Authelia names nobody", async () => {
      const seen = await json(await request(site, { ...claimed, cookie: 'session=nameless' }));
      expect(Object.values(seen.headers)).not.toContain('admin');
    });
  });

  it('serves the sign-in page to anyone', async () => {
    expect(await text(await request('auth.'))).toBe('sign in');
  });
});

it('Authelia asks everyone for two factors', () => {
  expect(parse(read('deploy/proxy/authelia.yml')).access_control).toEqual({ default_policy: 'two_factor' });
});

it('add-user appends to the users file, and refuses a second or an odd name', async () => {
  const folder = scratchFolder();
  const env = { PATH: `${folder}:${process.env.PATH}`, USERS_FILE: join(folder, 'users.yml') };
  writeFileSync(env.USERS_FILE, 'users:\n');
  const digest = '$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA';
  writeFileSync(join(folder, 'authelia'), `#!/bin/sh\necho 'Random Password: pw'\necho 'Digest: ${digest}'\n`, {
    mode: 0o755,
  });
  const add = (...args) => run(packagePath('deploy/proxy/add-user.sh'), args, { env });

  expect((await add('alice', 'alice@example.net')).stdout).toBe('Random Password: pw\n');
  await add('007', 'noc@example.net');
  await expect(add('alice', 'other@example.net')).rejects.toThrow('alice is already in');
  await expect(add("o'brien", 'noc@example.net')).rejects.toThrow('A name may have');
  expect(parse(readFileSync(env.USERS_FILE, 'utf8')).users).toEqual({
    alice: { displayname: 'alice', email: 'alice@example.net', password: digest },
    '007': { displayname: '007', email: 'noc@example.net', password: digest },
  });
});
