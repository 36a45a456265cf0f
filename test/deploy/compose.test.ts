import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../common/package-root.js';
import { run } from '../harness/processes.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { installed, loadCompose, makeSecrets, read, TLS_OVERRIDE } from './compose.js';

const secrets = await makeSecrets();
const { services, networks, volumes } = loadCompose(secrets);
const networksOf = (name) => {
  const joined = services[name].networks;
  return Array.isArray(joined) ? joined : Object.keys(joined);
};
const servicesWhere = (test) => Object.keys(services).filter(test).sort();
const reaching = (target) =>
  servicesWhere((name) => name !== target && networksOf(name).some((one) => networksOf(target).includes(one)));

describe('docker-compose.yml', () => {
  it("follows the Compose specification's schema", async () => {
    const { DCLinter } = await import('dclint');
    const faults = (text) => {
      const file = join(scratchFolder(), 'compose.yml');
      writeFileSync(file, text);
      const [result] = new DCLinter({ rules: {}, quiet: false, debug: false, exclude: [] }).lintFiles([file], false);
      return result.messages.filter(({ rule }) => /^(invalid|unknown)-/.test(rule));
    };
    for (const override of [undefined, TLS_OVERRIDE])
      expect(faults(JSON.stringify(loadCompose(secrets, override)))).toEqual([]);
    expect(faults(JSON.stringify({ services: { kafka: { ...services.kafka, readonly: true } } }))).toHaveLength(1);
  });

  it('has the core services, and the rest in profiles', () => {
    expect(
      Object.fromEntries(Object.entries(services).map(([name, { profiles }]) => [name, profiles?.join() ?? ''])),
    ).toEqual({
      ...{
        kafka: '',
        postgres: '',
        collector: '',
        consumer: '',
        scheduler: '',
        console: '',
        prometheus: '',
        grafana: '',
      },
      ...{ demo: 'demo', routinator: 'rpki', authelia: 'proxy', proxy: 'proxy' },
    });
  });

  it.each(Object.entries(services))('confines %s', (_, service) => {
    expect(service).toMatchObject({ read_only: true, cap_drop: ['ALL'], security_opt: ['no-new-privileges:true'] });
    expect(service.user).toMatch(/^(?!(root|0)\b)\w+(:[1-9]\d*)?$/);
    for (const key of ['privileged', 'cap_add', 'devices', 'network_mode', 'pid', 'ipc', 'userns_mode']) {
      expect(service).not.toHaveProperty(key);
    }
    expect(service.mem_limit).toMatch(/^\d+[mg]$/);
    // Docker refuses a limit above the host's cores.
    expect([1, 2]).toContain(Number(service.cpus));
    expect(service.healthcheck.test[0]).toBe('CMD');
    for (const { condition } of Object.values(service.depends_on ?? {})) expect(condition).toBe('service_healthy');
    for (const mount of service.volumes) {
      const [source, , mode] = mount.split(':');
      if (source in volumes) continue;
      expect([source.slice(0, 2), mode], mount).toEqual(['./', 'ro']);
      // The secrets script makes config/.
      if (!source.startsWith('./config')) expect(existsSync(packagePath(source)), mount).toBe(true);
    }
  });

  it('pins every image to a release', () => {
    const bases = (read('Dockerfile') + read('deploy/proxy/Dockerfile')).match(/(?<=^FROM )\S+/gm);
    const images = [...Object.values(services).flatMap(({ image }) => image ?? []), ...bases];
    expect(images.filter((image) => !/:v?\d+\.\d+\.\d+(-[\w-]+)?$/.test(image))).toEqual([]);
  });

  it("gives our image a pg_dump of the server's major version", () => {
    expect(read('Dockerfile')).toContain(`postgresql-client-${/-pg(\d+)$/.exec(services.postgres.image)[1]} `);
  });

  it('publishes only BMP and the proxy beyond loopback, and neither Kafka nor the database', () => {
    expect(
      Object.entries(services).flatMap(([name, { ports = [] }]) => ports.map((port) => `${name} ${port}`)),
    ).toEqual([
      'collector 0.0.0.0:5000:5000',
      'console 127.0.0.1:8080:8080',
      'grafana 127.0.0.1:3000:3000',
      'proxy 0.0.0.0:443:8443',
    ]);
  });

  it('lets only their clients reach Kafka, the database and Authelia, which reach no other host', () => {
    expect(reaching('kafka')).toEqual(['collector', 'consumer', 'demo', 'scheduler']);
    expect(reaching('postgres')).toEqual(['console', 'consumer', 'demo', 'grafana', 'scheduler']);
    expect(reaching('authelia')).toEqual(['proxy']);
    expect(servicesWhere((name) => networksOf(name).every((one) => networks[one].internal))).toEqual([
      ...['authelia', 'consumer', 'demo', 'kafka', 'postgres', 'prometheus'],
    ]);
  });

  it.each([{}, { WEB_NETWORK: '10.99.1' }])('believes a user header from the proxy alone, with %o', (more) => {
    const model = loadCompose({ ...secrets, ...more });
    const address = model.services.proxy.networks.web.ipv4_address;
    expect(model.services.console.environment.RIBTRAIL_HTTP_PROXIES).toBe(address);
    expect(model.services.grafana.environment.GF_AUTH_PROXY_WHITELIST).toBe(address);
    const block = address.replace(/\.2$/, '');
    expect(model.networks.web.ipam.config).toEqual([
      { subnet: `${block}.0/24`, gateway: `${block}.1`, ip_range: `${block}.128/25` },
    ]);
  });

  it.each(Object.keys(secrets))('does not start without %s', (name) => {
    expect(() => loadCompose({ ...secrets, [name]: '' })).toThrow(`${name}: run scripts/make-secrets.sh`);
  });

  it('gives each database password only to those who need it', () => {
    const holders = (secret) => servicesWhere((name) => JSON.stringify(services[name]).includes(secrets[secret]));
    expect(holders('SUPERUSER_PASSWORD')).toEqual(['postgres']);
    expect(holders('OWNER_PASSWORD')).toEqual(['consumer', 'demo', 'postgres', 'scheduler']);
    expect(holders('READER_PASSWORD')).toEqual(['grafana', 'postgres']);
    expect(holders('CONSOLE_DATABASE_PASSWORD')).toEqual(['console', 'postgres']);
  });

  it('gives Grafana every variable that its provisioning reads, and keeps its alerts off', () => {
    const { environment } = loadCompose(secrets, TLS_OVERRIDE).services.grafana;
    const files = ['provisioning/datasources', 'provisioning/dashboards', 'alerting/on'];
    const wanted = files.flatMap((folder) => read(`grafana/${folder}/ribtrail.yml`).match(/(?<=\$)[A-Z][A-Z_]+/g));
    expect(Object.keys(environment)).toEqual(expect.arrayContaining(wanted));
    expect(services.grafana.volumes).toContain('./grafana/alerting/off:/etc/grafana/provisioning/alerting:ro');
  });

  it("has Prometheus scrape each of ribtrail's services", () => {
    const [job] = parse(read('deploy/prometheus/prometheus.yml')).scrape_configs;
    const [{ names, port }] = job.dns_sd_configs;
    const targets = [...job.static_configs.flatMap((one) => one.targets), ...names.map((name) => `${name}:${port}`)];
    const ours = servicesWhere((name) => services[name].build === '.');
    expect(targets.sort()).toEqual(
      ours.map((name) => services[name].environment.RIBTRAIL_HTTP_LISTEN.replace('0.0.0.0', name)),
    );
    expect(reaching('prometheus')).toEqual(expect.arrayContaining(ours));
  });
});

describe('scripts/make-secrets.sh', () => {
  it('writes different secrets each time, readable by their owner only', async () => {
    const folder = scratchFolder();
    const all = [...Object.values(await makeSecrets(folder)), ...Object.values(secrets)];
    expect(all.join()).toMatch(/^([\da-f]{48},?)+$/);
    expect(new Set(all).size).toBe(all.length);
    expect(statSync(join(folder, '.env')).mode & 0o777).toBe(0o600);
  });

  it.each([
    ['no last line end', 'OWNER_PASSWORD=mine'],
    ['a byte-order mark and CRLF', '\uFEFFOWNER_PASSWORD=mine\r\nREADER_PASSWORD=\r\n'],
    ['export, quotes and a comment', '# READER_PASSWORD=old\nexport OWNER_PASSWORD = "mine"\nCONSOLE_TOKEN=""\n'],
  ])('keeps a secret in a file with %s, and adds the missing ones', async (_, text) => {
    const folder = scratchFolder();
    writeFileSync(join(folder, '.env'), text);
    const { OWNER_PASSWORD, ...added } = await makeSecrets(folder);
    expect(OWNER_PASSWORD).toBe('mine');
    expect(Object.values(added).map(({ length }) => length)).toEqual(Array(Object.keys(secrets).length - 1).fill(48));
    expect(await makeSecrets(folder)).toEqual({ OWNER_PASSWORD, ...added });
  });

  it('leaves a UTF-16 file alone and says why', async () => {
    const folder = scratchFolder();
    const bytes = Buffer.from('\uFEFFOWNER_PASSWORD=mine\r\n', 'utf16le');
    writeFileSync(join(folder, '.env'), bytes);
    await expect(makeSecrets(folder)).rejects.toThrow('Save it as UTF-8');
    expect(readFileSync(join(folder, '.env'))).toEqual(bytes);
  });
});

describeNeeding([installed('systemd-analyze', 'systemd')], 'the systemd unit', () => {
  it('is valid, and confined', async () => {
    const unit = packagePath('deploy/systemd/ribtrail@.service');
    // An unknown key is only a warning.
    expect((await run('systemd-analyze', ['verify', unit])).stderr).not.toContain('ribtrail@');
    await run('systemd-analyze', ['security', '--offline=true', '--threshold=20', unit]);
  });
});

describeNeeding([installed('promtool', 'prometheus')], 'Prometheus', () => {
  it("accepts its configuration and the dashboards' expressions", async () => {
    await run('promtool', ['check', 'config', packagePath('deploy/prometheus/prometheus.yml')]);
    const targets = JSON.parse(read('grafana/dashboards/pipeline.json')).panels.flatMap((panel) => panel.targets);
    const rules = targets
      .filter(({ expr }) => expr)
      .map(({ expr }, index) => ({ record: `panel_${index}`, expr: expr.replaceAll('$__rate_interval', '1m') }));
    const file = join(scratchFolder(), 'rules.yml');
    writeFileSync(file, JSON.stringify({ groups: [{ name: 'dashboards', rules }] }));
    expect((await run('promtool', ['check', 'rules', file])).stdout).toMatch(/SUCCESS: [1-9]\d rules/);
  });
});
