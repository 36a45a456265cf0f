import type { Socket } from 'node:net';
import { initiation, routeMonitoring } from '../protocol/encode/index.js';
import type { Deployment } from './stage.js';

const MARK = `
  select peer_as::float8 as mark from ribtrail_store.router
  cross join lateral (select asn as peer_as from ribtrail_store.peer where router_id = router.id and address = '192.0.2.255') marker
  where name = $1`;

let lastMark = 0;

/**
 * One BMP connection. A mark is a message about a spare peer with a serial number for its AS. A connection's messages
 * are committed in order, so once the database shows a mark, all before it is queryable.
 */
export class BenchRouter {
  private constructor(
    private readonly deployment: Deployment,
    private readonly socket: Socket,
    readonly name: string,
  ) {}

  static async connect(deployment: Deployment, name: string): Promise<BenchRouter> {
    const socket = await deployment.connectRouter();
    socket.setNoDelay().write(initiation({ sysName: name }));
    return new BenchRouter(deployment, socket, name);
  }

  send(bytes: Buffer): void {
    this.socket.write(bytes);
  }

  sendMark(): number {
    this.send(routeMonitoring({ address: '192.0.2.255', asn: ++lastMark }, { withdraw: ['192.0.2.255/32'] }));
    return lastMark;
  }

  async committedMark(): Promise<number> {
    return (await this.deployment.database.query<{ mark: number }>(MARK, [this.name]))[0]?.mark ?? 0;
  }

  /** Seconds from the first byte on the socket until the last is committed. Asking more often would slow the load. */
  async load(bytes: Buffer, pollMs = 25): Promise<number> {
    const start = performance.now();
    this.send(bytes);
    await this.deployment.until(`select from (${MARK}) marks where mark >= $2`, [this.name, this.sendMark()], pollMs);
    return (performance.now() - start) / 1000;
  }

  async close(): Promise<void> {
    this.socket.end();
    await this.deployment.until("select from ribtrail.routers where router = $1 and state = 'down'", [this.name]);
  }
}
