import { nowMicros } from '../../common/time.js';
import { IPV4_UNICAST, IPV6_UNICAST, type Family } from '../../protocol/bgp/family.js';
import type { Rib } from '../../protocol/bmp/rib.js';
import * as bmp from '../../protocol/encode/bmp.js';
import { endOfRib, type RouteSpec, type UpdateSpec } from '../../protocol/encode/update.js';

/** Routes that come and go together. Equal keys mean equal routes, whoever announces them. */
export interface Announcement extends UpdateSpec {
  readonly key: string;
  readonly family: Family;
  readonly announce: readonly RouteSpec[];
  readonly asPath: readonly number[];
}

/** One BGP session. */
export interface Neighbour extends Pick<bmp.PeerSpec, 'address' | 'asn' | 'bgpId' | 'distinguisher'> {
  readonly localAddress: string;
  readonly families: readonly Family[];
  readonly addPath?: boolean;
  /** What it announces when the session comes up. */
  readonly routes: () => Iterable<Announcement>;
  /** The route after import policy; undefined if rejected. */
  readonly policy: (route: Announcement) => Announcement | undefined;
  /** What it is sent. */
  readonly exported?: readonly Announcement[];
}

export interface RouterSpec {
  readonly name: string;
  readonly description: string;
  readonly bgpId: string;
  readonly asn: number;
  /** How vendors differ in what they report. All report the pre-policy view. */
  readonly style: { postPolicy?: true; locRib?: true; peerUpPerView?: true; noTimestamps?: true };
  readonly neighbours: readonly Neighbour[];
  readonly originated?: readonly Announcement[];
}

interface Entry {
  readonly received: Announcement;
  readonly accepted: Announcement | undefined;
}

const GLOBAL_FAMILIES = [IPV4_UNICAST, IPV6_UNICAST];
const STATISTIC = { rejected: 0, adjRibIn: 7, locRib: 8, adjRibInOfFamily: 9 }; // RFC 7854 §4.8

const countRoutes = (routes: readonly Announcement[]): number =>
  routes.reduce((sum, one) => sum + one.announce.length + (one.nlri?.length ?? 0), 0);

/** A router's BGP tables. Each method changes them as it yields the BMP messages that report the change. */
export class SimulatedRouter {
  /** The sessions that are up. */
  readonly #tables = new Map<Neighbour, Map<string, Entry>>();
  readonly #rejected = new Map<Neighbour, number>();

  constructor(readonly spec: RouterSpec) {
    for (const neighbour of spec.neighbours) {
      this.#tables.set(neighbour, new Map());
      for (const route of neighbour.routes()) this.#store(neighbour, route.key, route);
    }
  }

  /** What a new BMP connection starts with. */
  *dump(): Generator<Buffer> {
    const { name, description, style, originated = [], bgpId } = this.spec;
    yield bmp.initiation({ sysName: name, sysDescr: description });
    for (const [neighbour, table] of this.#tables) {
      yield* this.#peerUps(neighbour);
      for (const entry of table.values()) yield* this.#reportEntry(neighbour, undefined, entry);
      yield* this.#endDump(neighbour);
    }
    if (!style.locRib) return;
    yield bmp.peerUp(this.#locRib(), { sent: { bgpId }, tableName: 'global' });
    for (const route of [...originated, ...this.#bestRoutes()]) yield bmp.routeMonitoring(this.#locRib(), route);
    for (const family of GLOBAL_FAMILIES) yield bmp.routeMonitoring(this.#locRib(), endOfRib(family));
  }

  /** How many tables it reports while all sessions are up. */
  get tableCount(): number {
    const { neighbours, style } = this.spec;
    const locRib = style.locRib ? GLOBAL_FAMILIES.length : 0;
    return neighbours.reduce((sum, one) => sum + this.#ribs(one).length * one.families.length, locRib);
  }

  route(neighbour: Neighbour, key: string): Announcement | undefined {
    return this.#tables.get(neighbour)?.get(key)?.received;
  }

  /** Announces `route`, or without it withdraws the key. Nothing comes from a session that is down. */
  *change(neighbour: Neighbour, key: string, route?: Announcement): Generator<Buffer> {
    const table = this.#tables.get(neighbour);
    if (!table) return;
    const [before, bestBefore] = [table.get(key), this.#best(key)];
    this.#store(neighbour, key, route);
    yield* this.#reportEntry(neighbour, before, table.get(key));
    if (this.spec.style.locRib) yield* report(this.#locRib(), bestBefore, this.#best(key));
  }

  *sessionDown(neighbour: Neighbour, notification: Buffer): Generator<Buffer> {
    const keys = [...(this.#tables.get(neighbour)?.keys() ?? [])];
    const bestBefore = keys.map((key) => this.#best(key));
    if (!this.#tables.delete(neighbour)) return;
    yield bmp.peerDown(this.#view(neighbour), bmp.DOWN.remoteNotification, notification);
    if (!this.spec.style.locRib) return;
    for (const [index, key] of keys.entries()) yield* report(this.#locRib(), bestBefore[index], this.#best(key));
  }

  *sessionUp(neighbour: Neighbour): Generator<Buffer> {
    if (this.#tables.has(neighbour)) return;
    this.#tables.set(neighbour, new Map());
    yield* this.#peerUps(neighbour);
    for (const route of neighbour.routes()) yield* this.change(neighbour, route.key, route);
    yield* this.#endDump(neighbour);
  }

  /** Passes on an UPDATE as it is, without learning from it. */
  *relay(neighbour: Neighbour, update: Buffer): Generator<Buffer> {
    yield bmp.routeMonitoring(this.#view(neighbour), update);
  }

  *statistics(): Generator<Buffer> {
    for (const [neighbour, table] of this.#tables) {
      const routes = Array.from(table.values(), ({ received }) => received);
      yield bmp.statistics(this.#view(neighbour), [
        { type: STATISTIC.rejected, value: this.#rejected.get(neighbour) ?? 0 },
        { type: STATISTIC.adjRibIn, value: countRoutes(routes) },
        ...neighbour.families.map((family) => {
          const value = countRoutes(routes.filter((route) => route.family === family));
          return { type: STATISTIC.adjRibInOfFamily, family, value };
        }),
      ]);
    }
    if (!this.spec.style.locRib) return;
    const value = countRoutes([...(this.spec.originated ?? []), ...this.#bestRoutes()]);
    yield bmp.statistics(this.#locRib(), [{ type: STATISTIC.locRib, value }]);
  }

  #store(neighbour: Neighbour, key: string, received: Announcement | undefined): void {
    const table = this.#tables.get(neighbour);
    if (!received) return void table?.delete(key);
    const accepted = neighbour.policy(received);
    table?.set(key, { received, accepted });
    if (!accepted) this.#rejected.set(neighbour, (this.#rejected.get(neighbour) ?? 0) + received.announce.length);
  }

  /** Its own route, else the highest preference, else the shortest path (RFC 4271 §9.1). */
  #best(key: string): Announcement | undefined {
    const own = this.spec.originated?.find((route) => route.key === key);
    const candidates = this.spec.neighbours.flatMap((one) => this.#tables.get(one)?.get(key)?.accepted ?? []);
    return (
      own ?? candidates.sort((a, b) => (b.localPref ?? 0) - (a.localPref ?? 0) || a.asPath.length - b.asPath.length)[0]
    );
  }

  /** Of the learned routes. */
  #bestRoutes(): Announcement[] {
    const keys = new Set([...this.#tables.values()].flatMap((table) => [...table.keys()]));
    for (const { key } of this.spec.originated ?? []) keys.delete(key);
    return [...keys].flatMap((key) => this.#best(key) ?? []);
  }

  #view({ address, asn, bgpId, distinguisher }: Neighbour, rib: Rib = 'adj-in-pre'): bmp.PeerSpec {
    return { address, asn, bgpId, distinguisher, rib, time: this.spec.style.noTimestamps ? 0 : nowMicros() };
  }

  #locRib(): bmp.PeerSpec {
    return { address: '0.0.0.0', asn: this.spec.asn, bgpId: this.spec.bgpId, rib: 'loc-rib', time: nowMicros() };
  }

  #ribs(neighbour: Neighbour): Rib[] {
    const ribs: Rib[] = this.spec.style.postPolicy ? ['adj-in-pre', 'adj-in-post'] : ['adj-in-pre'];
    return neighbour.exported?.length ? [...ribs, 'adj-out-post'] : ribs;
  }

  *#peerUps(neighbour: Neighbour): Generator<Buffer> {
    const { localAddress, families, addPath } = neighbour;
    const { asn, bgpId, style } = this.spec;
    const session = { localAddress, families, addPath: addPath ? families : [], sent: { asn, bgpId } };
    for (const rib of this.#ribs(neighbour).slice(0, style.peerUpPerView ? undefined : 1)) {
      yield bmp.peerUp(this.#view(neighbour, rib), session);
    }
  }

  *#reportEntry(neighbour: Neighbour, before: Entry | undefined, after: Entry | undefined): Generator<Buffer> {
    yield* report(this.#view(neighbour), before?.received, after?.received);
    if (this.spec.style.postPolicy)
      yield* report(this.#view(neighbour, 'adj-in-post'), before?.accepted, after?.accepted);
  }

  *#endDump(neighbour: Neighbour): Generator<Buffer> {
    for (const route of neighbour.exported ?? [])
      yield bmp.routeMonitoring(this.#view(neighbour, 'adj-out-post'), route);
    for (const rib of this.#ribs(neighbour)) {
      for (const family of neighbour.families) yield bmp.routeMonitoring(this.#view(neighbour, rib), endOfRib(family));
    }
  }
}

function* report(
  view: bmp.PeerSpec,
  before: Announcement | undefined,
  after: Announcement | undefined,
): Generator<Buffer> {
  if (after === before) return;
  if (after) yield bmp.routeMonitoring(view, after);
  else if (before)
    yield bmp.routeMonitoring(view, { family: before.family, withdraw: before.announce, withdrawNlri: before.nlri });
}
