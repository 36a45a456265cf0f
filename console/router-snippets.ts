// What to paste into a router. The console shows these, and docs/routers.md is written from them.

export interface Station {
  readonly host: string;
  readonly port: number | string;
}

export interface Vendor {
  readonly name: string;
  /** Code is in backticks. */
  readonly notes: readonly string[];
  /** Shows the session on the router. */
  readonly check: string;
  snippet(station: Station): string;
}

const lines = (...all: string[]): string => all.join('\n');

export const VENDORS: readonly Vendor[] = [
  {
    name: 'IOS XR',
    snippet: ({ host, port }) =>
      lines(
        'bmp server 1',
        ` host ${host} port ${port}`,
        ' update-source Loopback0',
        ' initial-refresh delay 30 spread 30',
        ' stats-reporting-period 300',
        '!',
        'router bgp YOUR_AS',
        ' neighbor NEIGHBOR',
        '  bmp-activate server 1',
      ),
    check: 'show bgp bmp summary',
    notes: [
      'Repeat `bmp-activate` for each neighbor, or put it in a neighbor group.',
      'The router fills the pre-policy view by asking each neighbor for a route refresh. Keep the delay and the spread together under two minutes, or raise the quiet time that ends a dump.',
      'Recent releases choose the view under `bmp server all`, with `route-monitoring inbound pre-policy`, `route-monitoring inbound post-policy` or `route-monitoring local-rib`.',
    ],
  },
  {
    name: 'Junos',
    snippet: ({ host, port }) =>
      lines(
        ...[
          `station-address ${host}`,
          `station-port ${port}`,
          'connection-mode active',
          'route-monitoring pre-policy',
          'route-monitoring post-policy',
          'statistics-timeout 300',
        ].map((statement) => `set routing-options bmp station ribtrail ${statement}`),
      ),
    check: 'show bgp bmp',
    notes: [
      'Add `route-monitoring loc-rib` for the chosen paths, and `route-monitoring rib-out post-policy` for what neighbors are sent.',
      'Set `local-address` to a loopback, and `routing-instance` if ribtrail is reached through one.',
    ],
  },
  {
    name: 'Arista EOS',
    snippet: ({ host, port }) =>
      lines(
        'router bgp YOUR_AS',
        '   bgp monitoring',
        '   monitoring station ribtrail',
        '      update-source Loopback0',
        `      connection address ${host}`,
        `      connection mode active port ${port}`,
        '      export-policy received routes pre-policy post-policy',
      ),
    check: 'show bgp monitoring station ribtrail',
    notes: [
      'BMP needs `service routing protocols model multi-agent`.',
      'Add `export-policy bgp rib bestpaths` for the chosen paths, and `vrf NAME` after the address if ribtrail is reached through one.',
    ],
  },
  {
    name: 'Nokia SR OS',
    snippet: ({ host, port }) =>
      lines(
        '/configure bmp admin-state enable',
        ...[
          'admin-state enable',
          `connection station-address ip-address ${host}`,
          `connection station-address port ${port}`,
          'family ipv4 true',
          'family ipv6 true',
          'stats-report-interval 300',
        ].map((statement) => `/configure bmp station "ribtrail" ${statement}`),
        ...[
          'admin-state enable',
          'route-monitoring pre-policy true',
          'route-monitoring post-policy true',
          'station "ribtrail" { }',
        ].map((statement) => `/configure router "Base" bgp monitor ${statement}`),
      ),
    check: 'show router bmp station',
    notes: ['This is the MD-CLI. Each family that you want, and the BGP instance of each VPRN, needs its own lines.'],
  },
  {
    name: 'Huawei VRP',
    snippet: ({ host, port }) =>
      lines(
        'bmp',
        ' statistics-timer 300',
        ` bmp-session ${host}`,
        '  connect-interface LoopBack0',
        `  tcp connect port ${port}`,
        '  monitor public',
        '   route-mode ipv4-family unicast adj-rib-in pre-policy',
        '   route-mode ipv6-family unicast adj-rib-in pre-policy',
      ),
    check: 'display bmp session',
    notes: [
      'The pre-policy view needs `keep-all-routes` in the BGP view. Use `post-policy` for the accepted routes.',
      'This is for NetEngine routers. Older releases say `session` for `bmp-session`.',
    ],
  },
  {
    name: 'FRR',
    snippet: ({ host, port }) =>
      lines(
        'router bgp YOUR_AS',
        ' bmp targets ribtrail',
        `  bmp connect ${host} port ${port} min-retry 1000 max-retry 30000`,
        '  bmp stats interval 300000',
        ...['ipv4', 'ipv6'].flatMap((family) =>
          ['pre-policy', 'post-policy'].map((view) => `  bmp monitor ${family} unicast ${view}`),
        ),
      ),
    check: 'show bmp',
    notes: [
      'Add `-M bmp` to `bgpd_options` in `/etc/frr/daemons`. The pre-policy view needs `soft-reconfiguration inbound` on each neighbor.',
      "FRR 8.4 reports an eBGP peer's routes as if it were sending them: with its own AS prepended, and without LOCAL_PREF. ribtrail stores what is reported.",
      'FRR 8.4 reports a route that policy denies as withdrawn, even in the pre-policy view, so such routes never show as rejected.',
    ],
  },
  {
    name: 'BIRD',
    snippet: ({ host, port }) =>
      lines(
        'protocol bmp ribtrail {',
        `  station address ip ${host} port ${port};`,
        '  monitoring rib in pre_policy;',
        '  monitoring rib in post_policy;',
        '}',
      ),
    check: 'birdc show protocols all ribtrail',
    notes: [
      'BMP came with BIRD 2.14, and some packages are built without it.',
      'The pre-policy view needs `import table on` in each BGP channel.',
    ],
  },
  {
    name: 'GoBGP',
    snippet: ({ host, port }) =>
      lines(
        '[[bmp-servers]]',
        '  [bmp-servers.config]',
        `    address = "${host}"`,
        `    port = ${port}`,
        '    route-monitoring-policy = "all"',
        '    statistics-timeout = 300',
      ),
    check: 'ss -tnp | grep gobgpd',
    notes: [
      '`all` sends the pre-policy view, the post-policy view and the Loc-RIB. Set `sys-name` to name the router.',
    ],
  },
];
