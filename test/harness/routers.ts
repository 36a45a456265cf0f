import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from './ports.js';
import { Daemon, findProgram, run } from './processes.js';
import { sortRoutes, type RouterRoute } from './router-routes.js';
import { scratchFolder, type Need } from './suites.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the routers' own JSON, checked by comparing it
type Json = any;

const bgpd = findProgram('bgpd', '/usr/lib/frr', '/usr/libexec/frr');

export const ROUTERS: Need = {
  name: 'routers',
  obstacle:
    bgpd && ['vtysh', 'gobgpd', 'gobgp'].every((program) => findProgram(program))
      ? undefined
      : 'FRR or GoBGP is missing: apt-get install frr gobgpd.',
};

// FRR 8.4's BMP differs from its own table in two cases, which this set-up avoids. It encodes an external peer's routes
// as if sending them, with its own AS prepended; and it reports a denied route as withdrawn even before policy.
const AS = 4200000001;
export const FRR = { as: AS, address: '127.0.0.1' };
export const GOBGP = { as: AS, address: '127.0.0.2' };

/** FRR's bgpd alone, without zebra or privileges. It waits for GoBGP to connect to `bgpPort`. */
export async function startFrr(bgpPort: number, bmpPort: number) {
  const folder = scratchFolder();
  const families = ['ipv4', 'ipv6'];
  writeFileSync(join(folder, 'vtysh.conf'), '');
  writeFileSync(
    join(folder, 'bgpd.conf'),
    `hostname frr
log stdout
route-map IN permit 10
 set local-preference 250
route-map OUT permit 10
 set ip next-hop 192.0.2.1
 set ipv6 next-hop global 2001:db8::1
router bgp ${FRR.as}
 bgp router-id 192.0.2.1
 no bgp network import-check
 neighbor ${GOBGP.address} remote-as ${GOBGP.as}
 neighbor ${GOBGP.address} passive
${families
  .map(
    (family) => ` address-family ${family} unicast
  neighbor ${GOBGP.address} activate
  neighbor ${GOBGP.address} soft-reconfiguration inbound
  neighbor ${GOBGP.address} route-map IN in
  neighbor ${GOBGP.address} route-map OUT out
 exit-address-family`,
  )
  .join('\n')}
 bmp targets ribtrail
${families.map((family) => `  bmp monitor ${family} unicast pre-policy\n  bmp monitor ${family} unicast post-policy`).join('\n')}
  bmp connect 127.0.0.1 port ${bmpPort} min-retry 100 max-retry 1000
`,
  );
  const daemon = new Daemon('FRR', [
    ...[bgpd!, '-M', 'bmp', '-Z', '-S', '-l', FRR.address, '-p', String(bgpPort), '-P', '0'],
    ...['-f', join(folder, 'bgpd.conf'), '-i', join(folder, 'bgpd.pid'), '--vty_socket', folder],
  ]);
  async function vtysh(...commands: string[]) {
    const place = ['--vty_socket', folder, '--config_dir', folder, '-d', 'bgpd'];
    return (await run('vtysh', [...place, ...commands.flatMap((command) => ['-c', command])])).stdout;
  }
  await daemon.waitFor('its settings', async () => (await vtysh('show bmp').catch(() => '')).includes('ribtrail'));
  const show = async (command: string) => JSON.parse(await vtysh(`show bgp ${command}`));

  /** The two views that this version reports over BMP, as its own commands show them. */
  async function table(): Promise<RouterRoute[]> {
    const routes: RouterRoute[] = [];
    for (const family of families) {
      const { receivedRoutes = {} } = await show(`${family} unicast neighbors ${GOBGP.address} received-routes json`);
      // This command shows no communities, and a local preference that is really the policy's.
      for (const [prefix, route] of Object.entries<Json>(receivedRoutes)) {
        const next_hop = route.nextHop ?? route.nextHopGlobal;
        routes.push({ rib: 'adj-in-pre', prefix, next_hop, as_path: route.path, med: route.metric ?? null });
      }
      for (const [prefix, paths] of Object.entries<Json[]>(
        (await show(`${family} unicast json detail`)).routes ?? {},
      )) {
        for (const path of paths.filter(({ peer }) => peer?.peerId === GOBGP.address)) {
          routes.push({
            rib: 'adj-in-post',
            prefix,
            next_hop: path.nexthops[0].ip,
            as_path: path.aspath.length > 0 ? path.aspath.string : '',
            med: path.metric ?? null,
            local_pref: path.locPrf ?? null,
            communities: path.community?.list ?? null,
          });
        }
      }
    }
    return sortRoutes(routes);
  }
  return { daemon, vtysh, table };
}

/** GoBGP without a BGP listener of its own. It connects to FRR. */
export async function startGobgp(bgpPort: number, bmpPort: number) {
  const file = join(scratchFolder(), 'gobgpd.json');
  const apiPort = await freePort();
  const settings = {
    global: { config: { as: GOBGP.as, 'router-id': '192.0.2.2', port: -1 } },
    neighbors: [
      {
        config: { 'neighbor-address': FRR.address, 'peer-as': FRR.as },
        transport: { config: { 'local-address': GOBGP.address, 'remote-port': bgpPort } },
        timers: { config: { 'connect-retry': 1, 'idle-hold-time-after-reset': 1 } },
        'afi-safis': ['ipv4-unicast', 'ipv6-unicast'].map((name) => ({ config: { 'afi-safi-name': name } })),
      },
    ],
    'bmp-servers': [
      { config: { address: '127.0.0.1', port: bmpPort, 'route-monitoring-policy': 'all', 'sys-name': 'gobgp' } },
    ],
  };
  writeFileSync(file, JSON.stringify(settings));
  const daemon = new Daemon('GoBGP', [
    ...['gobgpd', '-t', 'json', '-f', file],
    ...['--api-hosts', `127.0.0.1:${apiPort}`, '--pprof-disable'],
  ]);
  async function gobgp(command: string) {
    return (await run('gobgp', ['-u', '127.0.0.1', '-p', String(apiPort), ...command.split(' ')])).stdout;
  }
  await daemon.waitFor('its settings', async () => (await gobgp('neighbor').catch(() => '')).includes(FRR.address));

  async function table(): Promise<RouterRoute[]> {
    const routes: RouterRoute[] = [];
    // It has no import policy, so both of its Adj-RIB-In views are what it received.
    const received = `neighbor ${FRR.address} adj-in`;
    const views = { 'adj-in-pre': received, 'adj-in-post': received, 'loc-rib': 'global rib' };
    for (const [rib, command] of Object.entries(views)) {
      for (const family of ['ipv4', 'ipv6']) {
        const shown = await gobgp(`-j ${command} -a ${family}`).catch((error) => {
          if (!/not established/.test(error.stdout + error.stderr)) throw error;
          return '{}';
        });
        for (const [prefix, [path]] of Object.entries<Json[]>(JSON.parse(shown))) {
          // Keyed by attribute type code.
          const attributes = Object.fromEntries(path.attrs.map((attribute: Json) => [attribute.type, attribute]));
          routes.push({
            rib,
            prefix,
            next_hop: (attributes[3] ?? attributes[14]).nexthop,
            as_path: attributes[2]?.as_paths.flatMap(({ asns }: Json) => asns).join(' ') ?? null,
            med: attributes[4]?.metric ?? null,
            local_pref: attributes[5]?.value ?? null,
            communities: attributes[8]?.communities.map((value: number) => `${value >>> 16}:${value & 0xffff}`) ?? null,
          });
        }
      }
    }
    return sortRoutes(routes);
  }
  return { daemon, gobgp, table };
}
