import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../harness/ports.js';
import { Daemon, run } from '../harness/processes.js';
import { scratchFolder } from '../harness/suites.js';

const FAMILIES = ['l2vpn-evpn', 'ipv4-flowspec', 'ipv6-flowspec', 'l3vpn-ipv4-flowspec', 'rtc'];

/** One of two internal peers on loopback. The one at 127.0.0.1 listens. */
export async function startSpeaker(name, host, bgpPort, bmpPort) {
  const file = join(scratchFolder(), 'gobgpd.json');
  const apiPort = await freePort();
  const peer = `127.0.0.${3 - host}`;
  const listens = host === 1;
  const settings = {
    global: {
      config: {
        as: 64500,
        'router-id': `192.0.2.${host}`,
        port: listens ? bgpPort : -1,
        'local-address-list': ['127.0.0.1'],
      },
    },
    neighbors: [
      {
        config: { 'neighbor-address': peer, 'peer-as': 64500 },
        transport: { config: { 'local-address': `127.0.0.${host}`, 'remote-port': bgpPort, 'passive-mode': listens } },
        timers: { config: { 'connect-retry': 1 } },
        'afi-safis': FAMILIES.map((family) => ({
          config: { 'afi-safi-name': family },
          'add-paths': { config: family === 'l2vpn-evpn' ? { receive: true, 'send-max': 2 } : {} },
        })),
      },
    ],
    'bmp-servers': [
      {
        config: {
          address: '127.0.0.1',
          port: bmpPort,
          'route-monitoring-policy': listens ? 'pre-policy' : 'local-rib',
          'sys-name': name,
        },
      },
    ],
  };
  writeFileSync(file, JSON.stringify(settings));
  const api = ['--api-hosts', `127.0.0.1:${apiPort}`, '--pprof-disable'];
  const daemon = new Daemon('GoBGP', ['gobgpd', '-t', 'json', '-f', file, ...api]);
  const gobgp = async (command) =>
    (await run('gobgp', ['-u', '127.0.0.1', '-p', String(apiPort), ...command.split(' ')])).stdout;
  await daemon.waitFor('its settings', async () => (await gobgp('neighbor').catch(() => '')).includes(peer));

  async function paths(command, family) {
    const shown = await gobgp(`-j ${command} -a ${family}`).catch((error) => {
      if (!/not established/.test(error.stdout + error.stderr)) throw error;
      return '{}';
    });
    return Object.entries<{ nlri; attrs }[]>(JSON.parse(shown)).flatMap(([key, list]) =>
      list.map((path) => ({ key, ...path })),
    );
  }

  /** The table that it reports, spelled like `storedTable`. */
  async function table() {
    const command = listens ? `neighbor ${peer} adj-in` : 'global rib';
    const flows = ['ipv4-flowspec', 'ipv6-flowspec', 'ipv4-l3vpn-flowspec'].map((family) => paths(command, family));
    return {
      evpn: sorted((await paths(command, 'evpn')).map(evpnRow)),
      flowspec: sorted((await Promise.all(flows)).flat().map(flowRow)),
      rtc: sorted((await paths(command, 'rtc')).map(({ key }) => ({ key }))),
    };
  }
  return { name, daemon, gobgp, table };
}

/** GoBGP shows label fields whole, so MPLS labels are multiplied back. */
export async function storedTable(ribtrail, router) {
  const rows = async (columns, view) =>
    sorted(await ribtrail.sql(`select ${columns} from ribtrail.${view} where router = $1`, [router]));
  return {
    evpn: await rows(
      `route_type, rd, esi, ethernet_tag::float8, mac, coalesce(ip, originating_router) as ip, prefix, gateway,
       coalesce(vnis, (select array_agg(16 * label) from unnest(labels) label)) as label_fields, route_targets,
       encapsulation, router_mac, 16 * esi_label as esi_label, pmsi_endpoint, med::int`,
      'evpn_routes',
    ),
    flowspec: await rows('rd, rule, actions', 'flowspec_routes'),
    rtc: await rows(`asn || ':' || route_target as key`, 'rtc_routes'),
  };
}

function sorted(rows) {
  const withoutAbsent = (row) => Object.entries(row).filter(([, value]) => value !== null && value !== undefined);
  return rows.map((row) => JSON.stringify(Object.fromEntries(withoutAbsent(row)))).sort();
}

const attribute = (attrs, type) => attrs.find((one) => one.type === type);
const rdText = (rd) => rd && `${rd.admin}:${rd.assigned}`;
const esiText = (esi) => esi?.replace('single-homed', `00${':00'.repeat(9)}`).replace('ESI_ARBITRARY | ', '00:');

function evpnRow({ nlri: { type, value }, attrs }) {
  const communities = attribute(attrs, 16)?.value ?? [];
  const community = (type, subtype) => communities.find((one) => one.type === type && one.subtype === subtype);
  const targets = communities.filter((one) => one.type <= 2 && one.subtype === 2).map((one) => one.value);
  const tunnel = attribute(attrs, 22);
  const label = value.label ?? tunnel?.label;
  return {
    route_type: type,
    rd: rdText(value.rd),
    esi: esiText(value.esi),
    ethernet_tag: value.etag,
    mac: value.mac,
    ip: value.ip === '<nil>' ? undefined : value.ip,
    prefix: value.prefix,
    gateway: value.gateway,
    label_fields: value.labels ?? (label === undefined ? undefined : [label]),
    route_targets: targets.length > 0 ? targets : undefined,
    encapsulation: { 8: 'vxlan' }[community(3, 12)?.tunnel_type],
    router_mac: community(6, 3)?.mac,
    esi_label: community(6, 1)?.label,
    pmsi_endpoint: tunnel?.['tunnel-id'],
    med: attribute(attrs, 4)?.metric,
  };
}

const FLOW_WORDS = [
  [/\[rd: [^\]]*\]/, ''],
  [/\[([\w-]+): ([^\]]*)\]/g, (_, word, terms) => ` ${word} ${terms.replaceAll(' ', ',')}`],
  [/==/g, '='],
  [/(\/\d+)\/0/g, '$1'],
  [/ label /, ' flow-label '],
  [/=udp/, '=17'],
  [/=tcp/, '=6'],
  [/\bS\b/, 'syn'],
  [/\bA\b/, 'ack'],
];

function flowRow({ key, nlri, attrs }) {
  const actions = (attribute(attrs, 16)?.value ?? [])
    .filter(({ type }) => type === 128)
    .map(
      ({ subtype, rate, sample, value }) =>
        ({
          6: rate === 0 ? 'discard' : `rate-bytes=${rate}`,
          7: sample && 'sample',
          8: `redirect=${value}`,
          9: `mark=${value}`,
        })[subtype],
    );
  const rule = FLOW_WORDS.reduce((text, [theirs, ours]) => text.replace(theirs, ours), key).trim();
  return { rd: rdText(nlri.rd), rule, actions };
}
